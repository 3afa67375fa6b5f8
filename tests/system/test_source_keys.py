"""`millwatch check` on the keys that plugins own, and plugins from outside the tree."""
import os

import pytest

from support.acquisition import station_of
from support.programs import BUILD, ROOT, Station, json_lines, run

TCP = "type: modbus, host: 127.0.0.1"
SERIAL = "type: modbus, device: no-such-line"
SOURCE_LINE, TAG_LINE = 4, 9


def refusal(station, line, **options):
    message = station.run("check", status=1, **options).stderr
    assert f"station.yaml:{line}: " in message
    return message


@pytest.mark.parametrize("source, cause", [
    ("type: modbsu, host: 127.0.0.1", 'did you mean "modbus"'),
    ("type: modbus", "needs host"),
    (f"{TCP}, prot: 502", 'did you mean "port"'),
    (f"{TCP}, pol: 1s", 'did you mean "poll"'),
    (f"{TCP}, port: 70000", "from 1 to 65535"),
    (f"{TCP}, unit_id: 250", "reserved"),
    (f"{TCP}, baud: 9600", "for a serial line"),
    (f"{TCP}, timeout: 5", "timeout"),
    (f"{TCP}, clock: {{adress: 0}}", 'did you mean "address"'),
    (f"{TCP}, clock: {{address: 0, type: float32}}", "to the second"),
    (f"{SERIAL}, baud: 14400", "9600, 19200"),
    (f"{SERIAL}, unit_id: 0", "from 1 to 247"),
    ("type: mqtt, host: 127.0.0.1, password_file: secret", "needs a username"),
    ("type: stream, listen: 8471", "an IP address and a port"),
    ("type: spool", "needs folder"),
])
def test_a_wrong_source_is_refused_with_its_line(tmp_path, source, cause):
    assert cause in refusal(station_of(tmp_path, source, {"a": ""}), SOURCE_LINE)


@pytest.mark.parametrize("source, tag, cause", [
    (TCP, "address: 1, hihg: 5", 'did you mean "high"'),
    (TCP, "type: int16", "is missing"),
    (TCP, "address: 65543", "from 0 to 65535"),
    (TCP, "address: 65535, type: float32", "past the last address"),
    (TCP, "address: 1, reference: 40002", "not both"),
    (TCP, "reference: 40000", "count from"),
    (TCP, "reference: 68", "write address"),
    (TCP, "reference: 30001, table: holding", "in the table input"),
    (TCP, "address: 1, type: float", "float32"),
    (TCP, "address: 1, table: coil, type: int16", "single bits"),
    (TCP, "address: 1, bit: 16", "from 0 to 15"),
    (TCP, "address: 1, scale: 0", "other than 0"),
    (TCP, "address: 1, no_data: [0x10000]", "fit a uint16"),
    (f"{TCP}, max_registers: 2", "address: 1, type: float64", "never read in parts"),
    ("type: mqtt, host: 127.0.0.1", "topic: plant/+/speed", "without +"),
    ("type: mqtt, host: 127.0.0.1", "topic: a, path: a..b", "must read like"),
    ("type: spool, folder: drop", "address: 1", "unknown key"),
])
def test_a_wrong_tag_is_refused_with_its_line(tmp_path, source, tag, cause):
    assert cause in refusal(station_of(tmp_path, source, {"a": tag}), TAG_LINE)


@pytest.mark.parametrize("source, point, cause", [
    (TCP, "address: 0, samples: 100", "rate"),
    (TCP, "address: 65000, samples: 1000, rate: 100", "past the last address"),
    ("type: mqtt, host: 127.0.0.1", "", "gives no waveforms"),
    ("type: alsa", "rate: 44100", "one rate"),
    ("type: alsa, rate: 1000", "length: 50ms", "at least 64 samples"),
])
def test_a_wrong_point_is_refused_with_its_line(tmp_path, source, point, cause):
    assert cause in refusal(station_of(tmp_path, source, points={"de": point}), TAG_LINE)


def test_one_line_cannot_have_two_speeds(tmp_path):
    station = Station(tmp_path, f"station: test\nsources:\n  a: {{{SERIAL}}}\n  b: {{{SERIAL}, baud: 9600}}\n")
    assert "also used on line 3" in refusal(station, 4)


def build_example(folder, change=lambda text: text):
    """With nothing of the tree in reach but the public header, as its pkg-config file gives it."""
    (folder / "include").mkdir()
    (folder / "include/millwatch-plugin.h").write_bytes((ROOT / "plugins/millwatch-plugin.h").read_bytes())
    (folder / "sysfs.c").write_text(change((ROOT / "docs/examples/sysfs.c").read_text()))
    flags = run("pkg-config", "--cflags", f"--define-variable=prefix={folder}",
                BUILD / "meson-private/millwatch-plugin.pc").stdout.split()
    run("cc", "-std=c99", "-Wall", "-Werror", "-shared", "-fPIC", *flags, "sysfs.c", "-o", "sysfs.so", cwd=folder)
    return {**os.environ, "MILLWATCH_PLUGIN_PATH": f"{folder}/nowhere:{folder}"}


def test_the_example_plugin_builds_alone_and_reads(tmp_path):
    env = build_example(tmp_path)
    (tmp_path / "temp").write_text("41500\n")
    station = station_of(tmp_path, f"type: sysfs, folder: {tmp_path}", {"cpu": "file: temp, scale: 0.001"})
    assert [row["value"] for row in json_lines(station.run("probe", "--json", env=env).stdout)] == [41.5]
    assert "unknown source type" in refusal(station, SOURCE_LINE)


@pytest.mark.parametrize("old, new, cause", [
    (".abi = MW_PLUGIN_ABI", ".abi = 99", "built for plugin ABI 99"),
    ("sizeof(struct mw_plugin)", "8", "lacks size"),
    ("mw_plugin millwatch_plugin", "mw_plugin other", "not a millwatch plugin"),
])
def test_a_plugin_that_does_not_fit_is_refused(tmp_path, old, new, cause):
    env = build_example(tmp_path, lambda text: text.replace(old, new))
    assert cause in refusal(station_of(tmp_path, "type: sysfs", {"a": ""}), SOURCE_LINE, env=env)
