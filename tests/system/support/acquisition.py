"""Stations of one source and one unit, and what they recorded."""
from support.programs import Station


def station_of(folder, source, tags=None, points=None, record_every="100ms"):
    """`source` is the inside of the mapping of the source `dev`; `tags` and `points` map names to theirs."""
    text = f"station: test\nrecord_every: {record_every}\nsources:\n  dev: {{{source}}}\n"
    text += "units:\n  u1:\n    source: dev\n"
    points = {name: f"source: dev, {keys}" for name, keys in (points or {}).items()}
    for section, members in ("tags", tags), ("points", points):
        if members:
            text += f"    {section}:\n" + "".join(f"      {name}: {{{keys}}}\n" for name, keys in members.items())
    return Station(folder, text)


def modbus_station(folder, device, tags, keys="", **options):
    return station_of(folder, ", ".join(filter(None, ["type: modbus, poll: 10ms", device.keys, keys])), tags, **options)


def recorded(station, unit="u1"):
    """Each tag's stored values, oldest first, without the missing ones."""
    series = {}
    for record in station.json("records", "--unit", unit):
        for tag, value in record["values"].items():
            if value is not None:
                series.setdefault(tag, []).append(value)
    return series


def distinct(station, unit="u1"):
    return {tag: set(values) for tag, values in recorded(station, unit).items()}
