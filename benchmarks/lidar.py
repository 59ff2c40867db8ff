"""A scan of 1,080 beams on a map, beside ray marching on a distance transform.

The marching is the method of f1tenth_gym, written again here and compiled by Numba. The map is a
ring with a lane 2.2 m wide, or else the map_server file that is given as the argument. The places
are those at least 0.8 m and at most 1.2 m from a wall.
"""

import math
import sys
import time

import numba
import numpy as np
from scipy.ndimage import distance_transform_edt

from bristle.formats.map_file import load_occupancy
from bristle.sensors.lidar import Lidar
from bristle.world.occupancy import OccupancyMap

REACH, PLACES, ROUNDS = 30.0, 500, 7


@numba.njit
def march(clearance, resolution, x, y, cosines, sines, yaw):
    """Each beam steps by its cell's distance from the walls, until that is zero."""
    ranges, (rows, columns) = np.empty(len(cosines)), clearance.shape
    cos, sin = math.cos(yaw), math.sin(yaw)
    for beam in range(len(ranges)):
        dx, dy = cos * cosines[beam] - sin * sines[beam], sin * cosines[beam] + cos * sines[beam]
        length, step = 0.0, 1.0
        while step > 0.0 and length < REACH:
            column, row = (x + length * dx) / resolution, (y + length * dy) / resolution
            inside = 0 <= column < columns and 0 <= row < rows
            step = clearance[int(row), int(column)] if inside else REACH
            length += step
        ranges[beam] = min(length, REACH)
    return ranges


def main() -> None:
    """Time both in turn, and print the best round of each."""
    radius = np.hypot(*np.meshgrid(*[np.arange(-1000, 1000) * 0.058] * 2))
    ring = np.int8(100 * (np.abs(np.abs(radius - 50) - 1.15) < 0.06))
    given = load_occupancy(sys.argv[1]) if sys.argv[1:] else OccupancyMap(ring, 0.058)
    walls, lidar = OccupancyMap(given.cells, given.resolution), Lidar(1080, 4.7, REACH)
    clearance = distance_transform_edt(walls.cells < walls.wall) * walls.resolution
    cells = np.argwhere(np.abs(clearance - 1.0) < 0.2)
    places = (cells[:: len(cells) // PLACES, ::-1] + 0.5) * walls.resolution
    poses = np.column_stack([places, np.arange(len(places)) * 0.01]).tolist()
    beams = np.cos(lidar.angles), np.sin(lidar.angles)

    def ours(x, y, yaw):
        cos, sin = math.cos(yaw), math.sin(yaw)
        return lidar.scan((x, y), (cos, sin), (-sin, cos), walls)

    def marching(x, y, yaw):
        return march(clearance, walls.resolution, x, y, *beams, yaw)

    best = {ours: math.inf, marching: math.inf}
    for _ in range(ROUNDS):
        for scan in best:
            began = time.process_time()
            for pose in poses:
                scan(*pose)
            best[scan] = min(best[scan], (time.process_time() - began) / len(poses))
    print(f"Bristle {best[ours] * 1e6:.0f} us a scan, marching {best[marching] * 1e6:.0f} us")


if __name__ == "__main__":
    main()
