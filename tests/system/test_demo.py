import os
import subprocess

from support.daemon import long_test
from support.programs import BUILD, ROOT, run


@long_test
def test_the_demo_tells_its_story_and_leaves_nothing(tmp_path):
    said = run(ROOT / "tools/demo", env={**os.environ, "MILLWATCH_BUILD": str(BUILD), "TMPDIR": str(tmp_path)},
               stdin=subprocess.DEVNULL).stdout
    story = ["http://127.0.0.1:", "is learnt", "raised u1/health/upper_x", "raised u1/limit/upper_x", "repaired",
             "cleared u1/health/upper_x"]
    assert sorted(story, key=said.index) == story
    assert "outer" in next(line for line in said.splitlines() if "raised cooling_pump/fault/drive_end" in line)
    assert not list(tmp_path.iterdir())
