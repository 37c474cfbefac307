import shutil
import subprocess
import sys

import pytest

from support.commands import REPOSITORY

DEPLOY = REPOSITORY / "deploy"


def call(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_the_unit_verifies_and_is_hardened(tmp_path):
    unit, text = tmp_path / "edge-guard.service", (DEPLOY / "edge-guard.service").read_text()
    unit.write_text(text.replace("/opt/edge-guard/current/bin/edge-guard", sys.executable))
    verified = call("systemd-analyze", "verify", unit)
    assert (verified.returncode, "edge-guard" in verified.stderr) == (0, False), verified.stderr
    scored = call("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
    if "unrecognized option" in scored.stderr:
        pytest.skip("this systemd cannot score a unit offline")
    assert scored.returncode == 0, scored.stdout


def test_a_failed_install_changes_nothing_and_uninstall_keeps_the_settings(tmp_path):
    root, wheels = tmp_path / "root", tmp_path / "wheels"
    for name in ("opt/edge-guard/release-old/file", "etc/edge-guard/edge_guard.yaml"):
        (root / name).parent.mkdir(parents=True)
        (root / name).write_text("old")
    before = sorted(root.rglob("*"))
    wheels.mkdir()
    (wheels / "edge_guard-9-py3-none-any.whl").write_text("not a wheel")
    install = ("env", f"PYTHON={sys.executable}", DEPLOY / "install.sh", "--wheelhouse", wheels)
    assert "invalid" in call(*install, "--root", root).stderr
    assert sorted(root.rglob("*")) == before
    for _ in range(2):
        assert call(DEPLOY / "uninstall.sh", "--root", root).returncode == 0
    assert [path.name for path in root.rglob("*") if path.is_file()] == ["edge_guard.yaml"]
    call(DEPLOY / "uninstall.sh", "--purge", "--root", root)
    assert not (root / "etc" / "edge-guard").exists()
