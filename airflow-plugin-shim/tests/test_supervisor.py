"""Real processes, locks and signals, with small stand-ins for Airflow's workers and the bridge."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from airflow_watcher_shim.bundled import bridge_process, supervisor
from airflow_watcher_shim.bundled.run_folder import RunFolder, Status

TESTS = Path(__file__).parent


def eventually(find):
    deadline = time.monotonic() + 60
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return state[:1] in ("", "Z")


class Site:
    def __init__(self, home):
        self.home = home
        self.folder = RunFolder.of(str(home))
        self.workers = []

    def start_workers(self, count=1, release="1"):
        command = [sys.executable, str(TESTS / "stand_in_web_server.py"), release]
        new = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(count)]
        self.workers += new
        assert all(worker.stdout.readline() for worker in new)
        return new

    def status(self):
        return self.folder.read_status() or Status()

    def starts(self):
        file = self.home / "starts"
        return [json.loads(line) for line in file.read_text().splitlines()] if file.exists() else []

    def serving(self, start):
        """Waits until the bridge of that start, counted from 1, is announced."""
        eventually(lambda: len(self.starts()) >= start and self.status().url)
        return self.starts()[start - 1]


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    for name, value in {"TMPDIR": tmp_path, "AIRFLOW_HOME": tmp_path, "PYTHONPATH": TESTS.parent / "src"}.items():
        monkeypatch.setenv(name, str(value))
    site = Site(tmp_path)
    yield site
    for worker in site.workers:
        with worker:
            worker.kill()
    eventually(lambda: not site.folder.is_supervised())


def test_workers_share_one_bridge_which_ends_with_the_last_of_them(site):
    first, second, last = site.start_workers(3)
    bridge = site.serving(1)
    assert bridge["AIRFLOW_WATCHER_API_HOST"] == "127.0.0.1"
    parent = subprocess.run(["ps", "-o", "ppid=", "-p", str(bridge["supervisor"])], capture_output=True).stdout
    assert int(parent) not in (first.pid, second.pid, last.pid)

    first.kill()
    second.kill()
    (replacement,) = site.start_workers()
    last.kill()
    time.sleep(3 * supervisor.TICK_SECONDS)
    assert site.status().url
    assert site.starts() == [bridge]

    replacement.kill()
    eventually(lambda: has_ended(bridge["pid"]) and has_ended(bridge["supervisor"]))
    assert site.folder.read_status() is None


def test_a_crash_is_explained_without_what_the_bridge_logged_while_serving(site, capfd):
    site.start_workers()
    os.kill(site.serving(1)["pid"], signal.SIGTERM)
    assert eventually(lambda: site.status().problem) == "The bridge was killed by SIGTERM"
    site.serving(2)
    log = capfd.readouterr().err
    assert "Syncing another_teams_dag" in log
    assert "again in 1 s. The bridge was killed by SIGTERM" in log


@pytest.mark.parametrize("fault", ["bad-settings", "bad-start"])
def test_a_failed_start_is_quoted_and_tried_again(site, fault):
    (site.home / fault).write_text("watcher.yaml line 3: not a known key")
    site.start_workers()
    assert eventually(lambda: site.status().problem).endswith("watcher.yaml line 3: not a known key")
    (site.home / fault).unlink()
    assert eventually(lambda: site.status().url)


@pytest.mark.parametrize("mishap", ["supervisor killed", "temporary files removed"])
def test_the_old_bridge_ends_and_a_new_one_starts_after(site, mishap):
    site.start_workers()
    old = site.serving(1)
    if mishap == "supervisor killed":
        os.kill(old["supervisor"], signal.SIGKILL)
    else:
        shutil.rmtree(site.folder.path, ignore_errors=True)
    assert site.serving(2)["supervisor"] != old["supervisor"]
    eventually(lambda: has_ended(old["pid"]))


def test_an_upgrade_replaces_the_bridge_once_the_old_workers_have_gone(site):
    (old_worker,) = site.start_workers(release="1")
    old = site.serving(1)
    site.start_workers(release="2")
    assert site.starts() == [old]
    old_worker.kill()
    site.serving(2)
    assert has_ended(old["pid"])


def test_a_chosen_port_that_is_taken_is_named_and_never_announced(site, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as stranger:
        port = stranger.getsockname()[1]
        monkeypatch.setenv("AIRFLOW_WATCHER_API_PORT", str(port))
        site.start_workers()
        assert eventually(lambda: site.status().problem).startswith(f"Port {port} cannot be used on 127.0.0.1")
        assert site.status().url is None
    assert eventually(lambda: site.status().url) == f"http://127.0.0.1:{port}"


@pytest.fixture
def supervised_here(site):
    """Runs the supervisor in this process, where its limits can be changed."""
    site.folder.create()
    web_lock = site.folder.web_lock("1")
    web_lock.take(shared=True)
    own = RunFolder(site.folder.path)
    running = supervisor.Supervisor(own, "1", [sys.executable, "-S", str(TESTS / "stand_in_bridge.py")])
    thread = threading.Thread(target=running.run)
    yield thread.start
    os.close(web_lock.descriptor)
    thread.join()
    os.close(own.supervisor_lock.descriptor)


def test_a_frozen_bridge_is_ended(site, supervised_here, monkeypatch):
    monkeypatch.setattr(supervisor, "PROBE_EVERY_SECONDS", 0)
    monkeypatch.setattr(supervisor, "FROZEN_AFTER_PROBES", 2)
    supervised_here()
    frozen = site.serving(1)["pid"]
    monkeypatch.setattr(bridge_process, "PROBE_SECONDS", 0.05)
    os.kill(frozen, signal.SIGSTOP)
    assert "stopped answering" in eventually(lambda: site.status().problem)
    assert has_ended(frozen)


@pytest.mark.parametrize("given", [None, "postgresql://db/watcher"])
def test_a_read_only_home_moves_the_store_unless_one_is_given(site, supervised_here, monkeypatch, capfd, given):
    # Permissions would not stop root.
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path) != site.home)
    if given:
        monkeypatch.setenv("AIRFLOW_WATCHER_STORE_URI", given)
    supervised_here()
    assert site.serving(1)["AIRFLOW_WATCHER_STORE_URI"] == (given or f"sqlite:///{site.folder.path}/watcher.db")
    assert ("is read-only" in capfd.readouterr().err) == (given is None)


def test_the_pause_doubles_up_to_a_minute_and_starts_over_after_a_steady_run():
    pauses = [0]
    for _ in range(8):
        pauses.append(supervisor.next_pause(pauses[-1], lived_seconds=59))
    assert pauses[1:] == [1, 2, 4, 8, 16, 32, 60, 60]
    assert supervisor.next_pause(60, lived_seconds=60) == 1
