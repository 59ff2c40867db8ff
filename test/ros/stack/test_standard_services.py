"""The services of simulation_interfaces, where that package is installed."""

import math

import pytest

srv = pytest.importorskip("simulation_interfaces.srv")
msg = pytest.importorskip("simulation_interfaces.msg")
Result, State = msg.Result, msg.SimulationState


def test_a_run_is_played_paused_stepped_and_stopped(car, graph):
    rover = car("rover", changes={"start.speed": 1})
    simulation = rover.node.simulation

    def enter(state):
        code = graph.call(srv.SetSimulationState, "set_simulation_state", state=State(state=state))
        assert graph.call(srv.GetSimulationState, "get_simulation_state").state.state == state
        return code.result.result

    def step(steps):
        return graph.call(srv.StepSimulation, "step_simulation", steps=steps).result.result

    features = graph.call(srv.GetSimulatorFeatures, "get_simulator_features").features
    assert features.STEP_SIMULATION_MULTIPLE in features.features
    assert (step(300), simulation.step_count) == (Result.RESULT_OK, 300)  # it answers after them
    assert enter(State.STATE_PAUSED) == srv.SetSimulationState.Response.ALREADY_IN_TARGET_STATE
    assert enter(State.STATE_PLAYING) == Result.RESULT_OK
    assert step(1) == Result.RESULT_OPERATION_FAILED
    assert simulation.observe().x > 0.1
    assert enter(State.STATE_STOPPED) == Result.RESULT_OK
    assert simulation.observe().x < 0.01
    for scope, code in ((1, Result.RESULT_FEATURE_UNSUPPORTED), (0, Result.RESULT_OK)):
        assert (
            graph.call(srv.ResetSimulation, "reset_simulation", scope=scope).result.result == code
        )


def test_the_state_that_is_set_is_the_state_that_is_got(car, graph):
    sedan = car(base_place="rear_axle")
    (name,) = graph.call(srv.GetEntities, "get_entities").entities
    state, flags = msg.EntityState(), {"set_pose": True, "set_twist": True}
    flags = flags if hasattr(srv.SetEntityState.Request, "set_pose") else {}
    state.pose.position.x, state.twist.linear.y, state.twist.angular.z = 7.0, 3.0, 0.2
    state.pose.orientation.w = state.pose.orientation.z = math.sqrt(0.5)

    def put(entity):
        asked = graph.call(
            srv.SetEntityState, "set_entity_state", entity=entity, state=state, **flags
        )
        return asked.result.result

    assert put(name) == Result.RESULT_OK
    sedan.settle()
    got = graph.call(srv.GetEntityState, "get_entity_state", entity=name).state
    found = got.pose.position.x, got.twist.linear.x, got.twist.linear.y, got.twist.angular.z
    assert found == pytest.approx((7, 0, 3, 0.2), abs=0.01)
    assert put("another") == Result.RESULT_NOT_FOUND
    state.pose.position.x = math.nan
    assert put(name) == 101
