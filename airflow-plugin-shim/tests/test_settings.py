import pytest

from airflow_watcher_shim.bridge import Bridge
from airflow_watcher_shim.menu import external_views
from airflow_watcher_shim.routes import without_base_path
from airflow_watcher_shim.settings import read_settings


def option(section, key):
    return f"https://example.com/{section}/" if key == "base_url" else f"secret of {section}"


@pytest.mark.parametrize(("major", "section"), [(2, "webserver"), (3, "api")])
def test_reads_the_section_of_its_major_unless_given_its_own_secret(major, section, monkeypatch):
    monkeypatch.delenv("AIRFLOW_WATCHER_SECRET", raising=False)
    settings = read_settings(option, major)
    assert (settings.base_path, settings.read_secret()) == (f"/{section}", f"secret of {section}")
    monkeypatch.setenv("AIRFLOW_WATCHER_SECRET", "its own")
    assert settings.read_secret() == "its own"


def test_a_malformed_bridge_url_is_named_in_the_log(caplog):
    assert not Bridge("8081").is_up()
    assert "AIRFLOW_WATCHER_BRIDGE_URL: it must look like http://host:8081" in caplog.text


@pytest.mark.parametrize("base", ["", "/team/airflow", "/watcher", "/api"])
def test_finds_its_paths_whether_or_not_a_proxy_removed_the_base(base):
    for path in ("/watcher/dashboard", "/watcher/assets/a.js"):
        assert without_base_path(base + path, base) == without_base_path(path, base) == path


def test_airflow_3_gets_a_sidebar_button_only_where_it_can_show_one():
    assert len(external_views("", sidebar_button=False)) == 7
    *_, button = external_views("/team", sidebar_button=True)
    assert (button["href"], button["nav_top_level"]) == ("/team/watcher/dashboard", True)
