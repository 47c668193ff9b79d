import socket

import pytest

from stempeak.core.support import system
from stempeak.core.support.errors import InputError


@pytest.mark.parametrize("has_table", [True, False], ids=["as on Linux", "as elsewhere"])
def test_only_an_open_connection_of_this_account_is_its_own(has_table, monkeypatch, tmp_path):
    if not has_table:
        monkeypatch.setattr(system, "SOCKET_TABLE", tmp_path / "none")
    with socket.create_server(("127.0.0.1", 0)) as server:
        with socket.create_connection(server.getsockname()) as client:
            ends = system.endpoint(client.getsockname()), system.endpoint(server.getsockname())
            assert system.is_own_connection(*ends)
            assert not system.is_own_connection(system.endpoint(("127.0.0.2", ends[0][1])), ends[1])
        assert not system.is_own_connection(*ends)


def test_a_turn_that_a_killed_process_left_is_taken_over(monkeypatch, tmp_path):
    monkeypatch.setattr(system, "_flock", lambda descriptor: False)
    monkeypatch.setattr(system, "_ABANDONED_SECONDS", 0.05)
    turn = tmp_path / ".a.json.turn"
    turn.mkdir()
    with system.locked(tmp_path / "a.json"):
        assert turn.exists()
    assert not turn.exists()
    assert not list(tmp_path.iterdir())


def test_a_library_that_fails_to_load_is_not_called_missing(monkeypatch, tmp_path):
    (tmp_path / "unloadable.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"installed but fails to load \(DLL load failed\)"):
        system.require_library("unloadable", "This", "")
    with pytest.raises(InputError, match="is not installed"):
        system.require_library("no_such_library", "This", "")
