"""A written bag shows its vehicle in other viewers."""

import itertools
import math
import pickle
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import yaml
from mcap.reader import NonSeekingReader, make_reader
from mcap.records import Chunk, MessageIndex
from mcap.stream_reader import StreamReader, get_chunk_data_stream
from mcap_ros2.decoder import DecoderFactory
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

import bristle
from bristle.analysis.view.scenes import scene_of
from bristle.cli.main import main
from bristle.formats.bags.mcap import McapFile
from bristle.formats.results.bag import read_scenario
from bristle.sim.scenario import load_scenario
from map_support import write_map


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """A robot that drives for 2.5 s towards a wall at x = 4."""
    folder, shades = tmp_path_factory.mktemp("scenery"), np.full((100, 100), 254, np.uint8)
    shades[:, 90] = 0
    walls = write_map(folder, shades, resolution=0.1, origin=[-5, -5, 0])
    scenario = f"{{duration: 2.5, inputs: {{speed: 0.2}}, world: {{map: {walls}}}}}"
    assert main(["run", scenario, "--vehicle=turtlebot3", f"--out={folder}/a.mcap"]) == 0
    return folder / "a.mcap"


def messages(bag, topic, kind):
    with bag.open("rb") as stream:
        records = make_reader(stream).iter_messages([topic])
        return [deserialize_message(record.data, kind) for _, _, record in records]


def test_every_link_and_every_message_has_a_frame(bag):
    (description,) = messages(bag, "/robot_description", String)
    used = {link.get("name") for link in fromstring(description.data).iter("link")}
    used |= {one.header.frame_id for one in messages(bag, "/forces", MarkerArray)[0].markers}
    used |= {messages(bag, "/scan", LaserScan)[0].header.frame_id}
    with bag.open("rb") as stream:
        reader = make_reader(stream, decoder_factories=[DecoderFactory()])
        first = list(itertools.islice(reader.iter_decoded_messages(["/tf", "/tf_static"]), 2))
    assert len(used) >= 6
    assert used <= {one.child_frame_id for *_, message in first for one in message.transforms}
    qos = {channel.topic: channel.metadata["offered_qos_profiles"] for _, channel, *_ in first}
    assert (qos["/tf"], yaml.safe_load(qos["/tf_static"])[0]["durability"]) == ("", 1)


def test_the_scan_sees_the_wall_come_nearer(bag):
    scans, x = messages(bag, "/scan", LaserScan), bristle.load_result(bag)["x"][::10]
    assert len(scans) == len(x) == 26
    ahead = np.array([scan.ranges[180] for scan in scans])
    assert x[-1] > 0.3
    assert ahead + x == pytest.approx(ahead[0], abs=2e-3)
    assert ahead[0] == pytest.approx(4, abs=0.1)
    last = scans[-1]
    angle = last.angle_min + 210 * last.angle_increment
    assert last.ranges[210] * math.cos(angle) == pytest.approx(ahead[-1], abs=1e-3)
    assert last.ranges[0] == math.inf


def test_the_arrows_are_the_forces(bag):
    result, arrays = bristle.load_result(bag), messages(bag, "/forces", MarkerArray)
    loads, forces = zip(*(one.markers[:2] for one in arrays), strict=True)
    scales = np.array([one.points[1].z for one in loads]) / result["left_fz"][::4]
    assert scales == pytest.approx(scales[0])
    assert [one.points[1].x for one in forces] == pytest.approx(scales * result["left_fx"][::4])
    red = np.minimum(2 * result["left_grip"][::4], 1)
    assert [one.color.r for one in forces] == pytest.approx(red, abs=1e-6)


def test_messages_are_in_order_and_where_the_index_says(bag):
    with bag.open("rb") as stream:
        records = NonSeekingReader(stream).iter_messages(log_time_order=False)
        times = [record.log_time for *_, record in records]
        stream.seek(0)
        indexed = 0
        for record in StreamReader(stream, emit_chunks=True).records:
            if isinstance(record, Chunk):
                reader, length = get_chunk_data_stream(record)
                data = reader.read(length)
            for time, at in record.records if isinstance(record, MessageIndex) else ():
                assert (data[at], data[at + 9]) == (5, record.channel_id)
                assert int.from_bytes(data[at + 15 : at + 23], "little") == time
                indexed += 1
    assert times == sorted(times)
    assert indexed == len(times) == sum(one.count for one in McapFile(bag, bag).topics.values())


def test_the_bag_knows_its_scenario_whose_scene_can_go_to_another_process(bag):
    scenario = load_scenario(read_scenario(bag))
    assert scenario.described == load_scenario(vehicle="turtlebot3").described
    scene, rows = scene_of(scenario, scenario.described), {"t": np.zeros(1)}
    ranges = scene.scanner.ranges(rows, scene.walls)
    sent = pickle.loads(pickle.dumps(scene))
    assert np.array_equal(sent.scanner.ranges(rows, sent.walls), ranges)
