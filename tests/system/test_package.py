"""The Debian package, built from a fresh clone and used with that clone gone."""
import os
import re
import shutil

import pytest

from support.broker import Broker
from support.daemon import Daemon, Simulator
from support.programs import ROOT, json_lines, run, wait_for
from support.rack import example_station

pytestmark = pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout to clone")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """tools/package fails on any error or warning of lintian."""
    folder = tmp_path_factory.mktemp("package")
    run("git", "clone", "--quiet", ROOT.as_uri(), folder / "clone")
    package = run(folder / "clone/tools/package", timeout=1200).stdout.splitlines()[-1]
    run("dpkg-deb", "--raw-extract", package, folder / "root")
    shutil.rmtree(folder / "clone")
    return folder / "root"


@pytest.mark.parametrize("pattern", [
    "lib/systemd/system/millwatch.service", "usr/lib/sysusers.d/millwatch.conf", "etc/logrotate.d/millwatch",
    "usr/share/man/man1/millwatch.1.gz", "usr/share/man/man1/millwatch-sim.1.gz", "usr/share/man/man8/millwatchd.8.gz",
    "usr/share/man/man5/millwatch.yaml.5.gz", "usr/share/doc/millwatch/commissioning.md",
])
def test_it_holds(root, pattern):
    assert (root / pattern).stat().st_size > 0


def test_installing_makes_the_user_before_its_folders_and_starts_the_service(root):
    script = (root / "DEBIAN/postinst").read_text()
    assert script.index("systemd-sysusers") < script.index("systemd-tmpfiles") < script.index("deb-systemd-invoke")
    assert "is valid" in run(root / "usr/bin/millwatch", "-c", root / "etc/millwatch/millwatch.yaml", "check").stdout


def test_it_depends_on_every_program_that_the_service_runs(root):
    control = (root / "DEBIAN/control").read_text()
    for program in re.findall(r"^Exec\w+=(\S+)", (root / "lib/systemd/system/millwatch.service").read_text(), re.M):
        if not (root / program[1:]).exists():
            assert run("dpkg-query", "--search", program).stdout.split(":")[0] in re.search("Depends:.*", control)[0]


@pytest.mark.parametrize("words, offered", [("resc", "rescore"), ("-c x.yaml shelve --f", "--for")])
def test_completion(root, words, offered):
    script = (f"source {root}/usr/share/bash-completion/completions/millwatch; COMP_WORDS=(millwatch {words}); "
              'COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); '
              f'_millwatch {root}/usr/bin/millwatch "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"; '
              'echo "${COMPREPLY[@]}"')
    assert run("bash", "-c", script).stdout.split() == [offered]


def test_the_main_job_runs_from_it(root, tmp_path):
    text = (root / "usr/share/millwatch/examples/pumped-storage.yaml").read_text()
    text = text.replace("record_every: 1m", "record_every: 10m").replace("{runs: 100}", "{runs: 20}")
    with Broker(tmp_path) as broker:
        station = example_station(tmp_path, text, broker)
        subscriber = broker.subscribe()
        simulator = Simulator(station, "pumped-storage", "--row-a-poll", "--step", "10m", "--days", 50,
                              "--wear-from", "25d", "--wear-limit-after", "20d")
        daemon = Daemon(station)
        simulator.command[0], daemon.command[0] = str(root / "usr/bin/millwatch-sim"), str(root / "usr/bin/millwatchd")
        with simulator, daemon:
            health, limit = (subscriber.wait_for_event(id=f"u1/{kind}/upper_x") for kind in ("health", "limit"))
            assert str(root / "usr/lib") in open(f"/proc/{daemon.process.pid}/maps").read()
    assert health["time"] < limit["time"]


def test_the_example_plugin_builds_against_it_and_loads(root, tmp_path):
    described, = root.glob("usr/**/millwatch-plugin.pc")
    flags = run("pkg-config", "--cflags", f"--define-variable=prefix={root}/usr", described).stdout.split()
    run("cc", "-shared", "-fPIC", "-Wall", "-Werror", *flags, root / "usr/share/doc/millwatch/examples/sysfs.c",
        "-o", tmp_path / "sysfs.so")
    (tmp_path / "temp").write_text("41500\n")
    station = example_station(tmp_path, "station: box\nrecord_every: 1s\n"
                              f"sources: {{box: {{type: sysfs, folder: {tmp_path}}}}}\n"
                              "units: {cabinet: {source: box, tags: {cpu: {file: temp, scale: 0.001}}}}\n")
    plugins = {"MILLWATCH_PLUGIN_PATH": str(tmp_path)}
    daemon = Daemon(station, env=plugins)
    daemon.command[0] = str(root / "usr/bin/millwatchd")
    with daemon:
        records = wait_for(lambda: json_lines(run(root / "usr/bin/millwatch", "-c", station.file, "records", "--json",
                                                  cwd=tmp_path, env={**os.environ, **plugins}).stdout))
    assert records[0]["values"] == {"cpu": 41.5}
