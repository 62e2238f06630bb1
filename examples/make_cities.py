"""Write cities.csv: each city of the time zone database, joined to its six nearest neighbours.

The coordinates are those of zone1970.tab (IANA, public domain). Needs `pip install tzdata`.
"""

import csv
import math
import re
from importlib.resources import files
from pathlib import Path

NEIGHBOURS = 6
EARTH_RADIUS_KM = 6371.0

Place = tuple[float, float]


def radians(angle: str, degree_digits: int) -> float:
    """Read ISO 6709: a sign, degrees, minutes and perhaps seconds."""
    degrees, rest = int(angle[1 : 1 + degree_digits]), angle[1 + degree_digits :]
    size = degrees + int(rest[:2]) / 60 + int(rest[2:] or 0) / 3600
    return math.radians(-size if angle[0] == "-" else size)


def read_cities() -> dict[str, Place]:
    cities = {}
    for line in files("tzdata.zoneinfo").joinpath("zone1970.tab").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            _, coordinates, zone, *_ = line.split("\t")
            latitude, longitude = re.findall(r"[+-]\d+", coordinates)
            name = zone.rpartition("/")[2].replace("_", " ")
            cities[name] = radians(latitude, 2), radians(longitude, 3)
    return cities


def kilometres(a: Place, b: Place) -> float:
    """Return the great-circle distance, by the haversine formula."""
    north, east = (math.sin((b[axis] - a[axis]) / 2) ** 2 for axis in (0, 1))
    return (
        2 * EARTH_RADIUS_KM * math.asin(math.sqrt(north + math.cos(a[0]) * math.cos(b[0]) * east))
    )


def main() -> None:
    cities = read_cities()
    edges = {}
    for name, place in cities.items():
        others = sorted(
            (kilometres(place, cities[other]), other) for other in cities if other != name
        )
        for distance, other in others[:NEIGHBOURS]:
            edges[min(name, other), max(name, other)] = round(distance, 1)
    with Path(__file__).with_name("cities.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["source", "target", "km"])
        writer.writerows((*pair, distance) for pair, distance in sorted(edges.items()))


if __name__ == "__main__":
    main()
