"""What the README and docs/ show must work. Lines after `$` in console blocks are run, a page at a time."""
import os
import re
import shlex
import shutil
import subprocess

import pytest

from support.programs import MILLWATCH, ROOT, SIMULATOR, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *kinds):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)
    return [body.replace("\\\n", "") for kind, body in fenced if kind in kinds]


def commands(page):
    return [line[2:] for block in blocks(page, "console") for line in block.splitlines() if line.startswith("$ ")]


def station_files(page):
    return [block for block in blocks(page, "yaml")
            if re.search(r"^(station|units|sources|mqtt|http|retention):", block, re.M)]


def pages_with(find):
    return pytest.mark.parametrize("page", [page for page in PAGES if find(page)], ids=lambda page: page.name)


def shell(command, folder):
    path = f"{MILLWATCH.parent}:{SIMULATOR.parent}:{os.environ['PATH']}"
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", command], cwd=folder, capture_output=True, text=True,
                          timeout=600, env={**os.environ, "PATH": path, "MILLWATCH_CONFIG": "pumped-storage.yaml"})
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"


@pytest.fixture(scope="module")
def worn_station(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    shutil.copy(ROOT / "conf/pumped-storage.yaml", folder)
    shell("millwatch-sim csv pumped-storage --days 200 --step 5m --wear-from 130d --wear-limit-after 60d "
          "--out export.csv; millwatch replay export.csv", folder)
    return folder


@pages_with(commands)
def test_commands_run(page, worn_station, tmp_path):
    shutil.copytree(worn_station, tmp_path, dirs_exist_ok=True)
    (tmp_path / "conf").symlink_to(ROOT / "conf")
    for command in commands(page):
        shell(command, tmp_path)


@pages_with(station_files)
def test_station_files_are_valid(page, tmp_path):
    for text in station_files(page):
        (tmp_path / "station.yaml").write_text(text if re.search("^station:", text, re.M) else "station: docs\n" + text)
        run(MILLWATCH, "-c", tmp_path / "station.yaml", "check")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_that_cannot_be_run_here_at_least_exist(page):
    text = "\n".join(blocks(page, "sh") + re.findall(r"`(millwatch [^`\n]*)`", page.read_text()))
    for line in re.findall(r"^(?:sudo )?millwatch ([^|>#&\n]*)", text, re.M):
        words = shlex.split(re.sub(r"-c \S+", "", line))
        if words and words[0].islower():
            usage = run(MILLWATCH, words[0], "--help").stdout
            assert all(word.split("=")[0] in usage for word in words if word.startswith("--")), line


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


def test_the_index_lists_every_page_and_command():
    assert all(f"docs/{page.name}" in PAGES[0].read_text() for page in PAGES[1:])
    listed = (ROOT / "docs/commands.md").read_text()
    assert all(f"`{name}" in listed for name in re.findall(r"^  ([a-z-]+) ", run(MILLWATCH, "--help").stdout, re.M)
               if not name.startswith("-"))
