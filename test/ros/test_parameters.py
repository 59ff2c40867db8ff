"""What `ros2 param` does to a node, through the same services."""

import pytest
import yaml
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_dict_from_yaml_file, parameter_value_to_python

from bristle.ros.nodes.chassis import ChassisNode
from bristle.ros.nodes.wheel import WheelNode

SCENARIO = '{"driver": {"external": true}}'  # `bristle up` hands over JSON


def set_one(graph, node, name, value):
    change = Parameter(name, value=value).to_parameter_msg()
    return graph.call(SetParameters, f"{node}/set_parameters", parameters=[change]).results[0]


def dump(graph, node):
    names = graph.call(ListParameters, f"{node}/list_parameters").result.names
    values = graph.call(GetParameters, f"{node}/get_parameters", names=names).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))


def test_a_number_may_be_typed_in_any_way(graph, compiled):
    node = graph.add(ChassisNode, scenario="external", friction=0.5)
    for typed, meant in ((1, 1.0), ("2e-1", 0.2), (0, 0.0)):  # YAML takes 2e-1 for text
        assert set_one(graph, "chassis", "friction", typed).successful
        assert repr(node.get_parameter("friction").value) == repr(meant)
    assert set_one(graph, "chassis", "steps_per_call", 20.0).successful
    for name, wrong, said in (
        ("friction", 11, "friction"),
        ("friction", True, "true and false"),
        ("steps_per_call", 2.5, "steps_per_call"),
        ("odom_rate", 20, "read-only"),
        ("fricton", 1.0, "Did you mean 'friction'?"),
    ):
        result = set_one(graph, "chassis", name, wrong)
        assert not result.successful
        assert said in result.reason


def test_an_inline_mapping_reads_back_as_it_was_given(graph, compiled):
    node = graph.add(ChassisNode, scenario=SCENARIO, tire="{base: lugre}")
    values = graph.call(GetParameters, "chassis/get_parameters", names=["scenario", "tire"]).values
    assert [each.string_value for each in values] == [SCENARIO, "{base: lugre}"]
    assert node.get_parameter("scenario").value == SCENARIO


@pytest.mark.parametrize(
    ("kind", "name", "given"),
    [
        (ChassisNode, "chassis", {"scenario": SCENARIO, "gyro_noise": 1e-5, "friction": 0.4}),
        (WheelNode, "wheel", {"tire": "{base: lugre}", "friction": 0.4}),
    ],
)
def test_a_dump_loads_into_a_running_node_and_into_a_new_one(graph, tmp_path, kind, name, given):
    node, file = graph.add(kind, **given), tmp_path / "dump.yaml"
    before = dump(graph, name)
    file.write_text(yaml.dump({"/**": {"ros__parameters": before}}))

    assert set_one(graph, name, "friction", 0.9).successful
    changes = list(parameter_dict_from_yaml_file(str(file), use_wildcard=True).values())
    results = graph.call(SetParameters, f"{name}/set_parameters", parameters=changes).results
    assert [each.reason for each in results if not each.successful] == []
    assert node.get_parameter("friction").value == 0.4

    arguments = ["--ros-args", "--params-file", str(file)]
    graph.add(lambda **options: kind(cli_args=arguments, **options), "again")
    assert dump(graph, f"again/{name}") == before
