"""Small exports of a made-up machine, and a station file for them."""
import datetime
import math
import random

START = datetime.datetime(2024, 1, 13, tzinfo=datetime.timezone.utc)


def stamp(minutes):
    return f"{START + datetime.timedelta(minutes=minutes):%Y-%m-%dT%H:%M:%SZ}"


def csv_text(header, rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in [header, *rows])


def station_text(columns, units=("u1",), extra=""):
    tags = ", ".join(f'{tag}: {{column: "{column}"}}' for tag, column in columns.items())
    return "station: test\nunits:\n" + "".join(f"  {unit}: {{tags: {{{tags}}}{extra}}}\n" for unit in units)


def machine(days, seed=1, step_minutes=20):
    """Columns of a unit that runs by day at changing loads, by what each of them is."""
    chance = random.Random(seed)
    names = ("time", "power", "twin", "ambient", "bearing", "winding", "vibration", "hours", "setting")
    columns = {name: [] for name in names}
    power, heat, hours, weather = 0.0, 0.0, 1000.0, 0.0
    for minutes in range(0, days * 1440, step_minutes):
        if minutes % 180 == 0:
            power = chance.uniform(900, 2400) if minutes % 1440 >= 360 and chance.random() < 0.9 else 0
        weather += chance.gauss(0, 0.2) - 0.005 * weather
        ambient = 12 + weather + 3 * math.sin(2 * math.pi * minutes / 1440 / 9)
        heat += (power / 2400 - heat) * (1 - math.exp(-step_minutes / 100))
        hours += step_minutes / 60 * (power > 0)
        values = (power, power / 1000, ambient, 18 + ambient + 30 * heat + chance.gauss(0, 0.3),
                  20 + ambient + 55 * heat + chance.gauss(0, 0.5),
                  (1.2 + power / 2400) * chance.gauss(1, 0.06) if power else chance.uniform(0.03, 0.06), hours, 50)
        for name, value in zip(names, (stamp(minutes), *(round(value, 4) for value in values))):
            columns[name].append(value)
    return columns
