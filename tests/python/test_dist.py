"""What `make dist` builds is installed outside the checkout, and runs the walk-throughs with no compiler at hand."""

import re
import shutil
import subprocess
import tarfile
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
WALK_THROUGHS = ["five-holons.md", "faults.md", "survival.md"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A PATH with the binary, a Python that has the wheel, and the few tools that the pages' commands use."""
    folder = tmp_path_factory.mktemp("installed")
    [archive] = (ROOT / "dist").glob("*.tar.gz")
    [wheel] = (ROOT / "dist").glob("*.whl")
    with tarfile.open(archive) as files:
        binary = next(name for name in files.getnames() if name.endswith("/holonic"))
        (folder / "holonic").write_bytes(files.extractfile(binary).read())
    (folder / "holonic").chmod(0o755)
    for tool in ["sh", "cat", "head"]:
        (folder / tool).symlink_to(shutil.which(tool))
    venv.create(folder / "venv", with_pip=True)
    subprocess.run([folder / "venv/bin/pip", "install", "--quiet", "--only-binary", ":all:", wheel], check=True)
    return f"{folder}:{folder / 'venv/bin'}"


@pytest.mark.parametrize("page", WALK_THROUGHS)
def test_a_walk_through_runs(page, path, tmp_path):
    assert f"(docs/{page})" in (ROOT / "README.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S)
    runners = {"sh": ["sh", "-ec"], "python": ["python", "-c"]}
    assert runners.keys() <= {language for language, _ in blocks}
    for language, block in blocks:
        if language == "toml" and block.startswith("# "):
            (tmp_path / block.split()[1]).write_text(block, encoding="utf-8")
        elif language in runners:
            done = subprocess.run([*runners[language], block], cwd=tmp_path, env={"PATH": path}, capture_output=True)
            assert done.returncode == 0, f"{block}\n{done.stderr.decode()}"
    assert list(tmp_path.glob("*/report.html"))
