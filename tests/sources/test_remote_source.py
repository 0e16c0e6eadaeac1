"""Boards on a pseudo-terminal and on loopback. They send timestamps, so that a busy host changes nothing."""

import os
import socket
from contextlib import closing, suppress

import numpy as np
import pytest

from ecg_kiosk.config.acquisition import BoardConfig
from ecg_kiosk.config.schema import Config
from ecg_kiosk.samples import Status
from ecg_kiosk.sources.factory import open_source
from ecg_kiosk.sources.remote import links
from ecg_kiosk.sources.remote.links import TcpLink, parse_address
from tests.sources.streams import Reader, spans_s, wait_until


def second_of(value):
    return b"".join(b"%d,%d\r\n" % (value, 4 * index) for index in range(250))


def has_sent(reader, value):
    return lambda: np.count_nonzero(reader.samples.adc == value) >= 100


def codes(source):
    return [fault.code for fault in source.faults]


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def connect(port):
    return socket.create_connection(("127.0.0.1", port))


def received(link):
    while (data := link.receive(0.05)) == b"":
        pass
    return data


def test_a_serial_board_may_come_late_and_be_unplugged(tmp_path):
    path, config = tmp_path / "ttyACM0", Config(board=BoardConfig(adc_bits=10, adc_reference_v=5.0))
    with closing(open_source(f"serial:{path}", config)) as source:
        assert codes(source) == ["board_missing"]
        source.start()
        reader = Reader(source)
        for value in (338, 563):
            board, terminal = os.openpty()
            path.symlink_to(os.ttyname(terminal))
            reader.until(lambda: codes(source) != ["board_missing"])
            os.write(board, second_of(value))
            reader.until(has_sent(reader, value))
            path.unlink()
            os.close(terminal)
            os.close(board)
            reader.until(lambda: codes(source) == ["board_missing"])
    good_mv = reader.samples.ecg_mv[reader.samples.status == Status.OK]
    assert set(good_mv.round(1)) == {0.0, 1.0}
    assert source.info.calibrated


def test_a_file_is_not_a_serial_port(tmp_path):
    (tmp_path / "log.txt").write_text("512\n")
    with closing(open_source(f"serial:{tmp_path / 'log.txt'}", Config())) as source:
        assert "not a serial port" in source.faults[0].advice


def test_a_tcp_board_is_awaited_and_may_reconnect(port):
    with closing(open_source(f"tcp:{port}", Config())) as source:
        source.start()
        assert (codes(source), source.ready, len(source.read())) == (["board_awaited"], False, 0)
        reader = Reader(source)
        for value in (1900, 2100):
            with connect(port) as board:
                board.sendall(second_of(value))
                board.shutdown(socket.SHUT_WR)
                reader.until(has_sent(reader, value))
                assert board.recv(1) == b""
        assert source.alive
    assert not source.info.calibrated
    assert set(reader.samples.ecg_mv[reader.samples.status == Status.OK]) == {1900, 2100}
    assert spans_s(reader.samples, Status.GAP)


def test_a_port_in_use_is_a_fault_that_heals():
    with socket.create_server(("127.0.0.1", 0)) as other:
        source = open_source(f"tcp:{other.getsockname()[1]}", Config())
        assert "in use" in source.faults[0].advice
    with closing(source):
        wait_until(lambda: codes(source) == ["board_awaited"])


@pytest.mark.parametrize(("stale_after_s", "heard"), [(1000, b"first"), (0, b"second")])
def test_a_second_client_gets_in_only_when_the_first_has_gone_quiet(port, monkeypatch, stale_after_s, heard):
    monkeypatch.setattr(links, "STALE_CLIENT_S", stale_after_s)
    with closing(TcpLink("127.0.0.1", port)) as link, connect(port) as first:
        first.sendall(b"hello")
        assert received(link) == b"hello"
        with connect(port) as second:
            link.receive(60)
            for client, words in ((first, b"first"), (second, b"second")):
                with suppress(ConnectionError):
                    client.sendall(words)
            assert received(link) == heard


def test_only_loopback_is_used_unless_a_host_is_named():
    assert parse_address("5000") == ("127.0.0.1", 5000)
    assert parse_address("[::1]:80") == ("::1", 80)
