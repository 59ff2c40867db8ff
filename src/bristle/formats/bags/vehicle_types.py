"""The fields of the usual vehicle messages, for bags that hold no definitions."""

_HEADER, _STAMP = "std_msgs/Header header", "builtin_interfaces/Time stamp"
_CONTROL_TIME = "builtin_interfaces/Time control_time"


def _of(kind: str, names: str) -> list[str]:
    return [f"{kind} {name}" for name in names.split()]


_FIELDS = {
    "ackermann_msgs/AckermannDrive": _of(
        "float32", "steering_angle steering_angle_velocity speed acceleration jerk"
    ),
    "ackermann_msgs/AckermannDriveStamped": [_HEADER, "AckermannDrive drive"],
    "vesc_msgs/VescState": [
        *_of("float64", "temp_fet temp_motor current_motor current_input avg_id avg_iq duty_cycle"),
        *_of("float64", "speed voltage_input charge_drawn charge_regen energy_drawn energy_regen"),
        *_of("int32", "displacement distance_traveled fault_code"),
        *("float64 pid_pos_now", "int32 controller_id"),
        *_of("float64", "ntc_temp_mos1 ntc_temp_mos2 ntc_temp_mos3 avg_vd avg_vq"),
    ],
    "vesc_msgs/VescStateStamped": [_HEADER, "VescState state"],
    "vesc_msgs/VescImu": [
        *_of("geometry_msgs/Vector3", "ypr linear_acceleration angular_velocity compass"),
        "geometry_msgs/Quaternion orientation",
    ],
    "vesc_msgs/VescImuStamped": [_HEADER, "VescImu imu"],
    "autoware_control_msgs/Lateral": [
        *(_STAMP, _CONTROL_TIME),
        *_of("float32", "steering_tire_angle steering_tire_rotation_rate"),
        "bool is_defined_steering_tire_rotation_rate",
    ],
    "autoware_control_msgs/Longitudinal": [
        *(_STAMP, _CONTROL_TIME),
        *_of("float32", "velocity acceleration jerk"),
        *_of("bool", "is_defined_acceleration is_defined_jerk"),
    ],
    "autoware_control_msgs/Control": [
        *(_STAMP, _CONTROL_TIME, "Lateral lateral", "Longitudinal longitudinal")
    ],
    "autoware_auto_control_msgs/AckermannLateralCommand": [
        *(_STAMP, *_of("float32", "steering_tire_angle steering_tire_rotation_rate"))
    ],
    "autoware_auto_control_msgs/LongitudinalCommand": [
        *(_STAMP, *_of("float32", "speed acceleration jerk"))
    ],
    "autoware_auto_control_msgs/AckermannControlCommand": [
        *(_STAMP, "AckermannLateralCommand lateral", "LongitudinalCommand longitudinal")
    ],
    **{
        f"{package}/{name}": fields
        for package in ("autoware_vehicle_msgs", "autoware_auto_vehicle_msgs")
        for name, fields in {
            "SteeringReport": [_STAMP, "float32 steering_tire_angle"],
            "GearReport": [_STAMP, "uint8 report"],
            "VelocityReport": [
                *(_HEADER, *_of("float32", "longitudinal_velocity lateral_velocity heading_rate"))
            ],
        }.items()
    },
}

VEHICLE_TYPES = {name.replace("/", "/msg/"): "\n".join(one) for name, one in _FIELDS.items()}
"""Each type's definition, as the text of a .msg file."""
