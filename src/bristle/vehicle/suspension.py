"""Springs, dampers, anti-roll bars and travel stops."""

from bristle.compiled import kernel
from bristle.vehicle.model import WheelModel
from bristle.vehicle.state import WheelMotion


@kernel
def strut_force(fixed: WheelModel, wheel: WheelMotion, partner: WheelMotion) -> float:
    """The force in N that pushes the body up and this wheel down."""
    past_stops = max(wheel.travel - fixed.bump_travel, 0.0) + min(
        wheel.travel + fixed.rebound_travel, 0.0
    )
    return (
        fixed.preload
        + fixed.spring * wheel.travel
        + fixed.damper * wheel.travel_rate
        + fixed.anti_roll * (wheel.travel - partner.travel)
        + fixed.stop_stiffness * past_stops
        + wheel.link_force
    )
