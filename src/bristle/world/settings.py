"""What stands on the road."""

from bristle.settings import Settings


class WorldSettings(Settings):
    """Walls, which stop the vehicle and which its lidar sees."""

    map: str | None = None  # a map_server YAML file
