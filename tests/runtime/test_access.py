import json
import logging

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plantweave.settings import load_settings
from plantweave.wire.access import Access, Role
from plantweave.wire.telemetry import JsonLines, logging_solve

LOCAL = Access.of(load_settings())
SHARED = Access.of(load_settings(host="0.0.0.0", token="full", read_token="look"))
NAMED = Access.of(load_settings(host="0.0.0.0", token="full", allowed_hosts="Plans.example, b"))


@pytest.mark.parametrize(
    ("access", "host", "origin"),
    [
        (LOCAL, "127.0.0.1:8510", None),
        (LOCAL, "LocalHost:8510", "http://localhost:8510"),
        (LOCAL, "127.0.0.1:8510", "http://localhost:8510"),
        (LOCAL, "[::1]:8510", "http://[::1]:8510"),
        (SHARED, "anything.example", "https://anything.example"),
        (NAMED, "plans.example:8501", None),
        (NAMED, "127.0.0.1:8501", "https://plans.example"),
    ],
)
def test_our_own_names_are_served(access, host, origin):
    assert access.refusal(host, origin) is None


@pytest.mark.parametrize(
    ("access", "host", "origin", "header"),
    [
        (LOCAL, "other.example:8510", None, "Host"),
        (LOCAL, "localhost.other.example", None, "Host"),
        (LOCAL, "127.0.0.1.other.example", None, "Host"),
        (LOCAL, "other.example@localhost", None, "Host"),
        (LOCAL, None, None, "Host"),
        (LOCAL, "localhost:8510", "http://other.example:8510", "Origin"),
        (LOCAL, "localhost:8510", "http://localhost:3000", "Origin"),
        (LOCAL, "localhost", "null", "Origin"),
        (SHARED, "plans.example", "https://other.example", "Origin"),
        (NAMED, "other.example", None, "Host"),
    ],
)
def test_foreign_names_are_refused(access, host, origin, header):
    assert header in access.refusal(host, origin)


def test_each_token_gives_its_role():
    assert SHARED.role_of_header("Bearer full") is Role.FULL
    assert SHARED.role_of_header("bearer look") is Role.READ_ONLY
    assert [SHARED.role_of_header(h) for h in (None, "", "Bearer ", "Basic full")] == [None] * 4
    assert LOCAL.role_of_header(None) is Role.FULL


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text())
def test_other_text_is_neither_a_token_nor_our_origin(text):
    assert SHARED.role_of("full" + text + "x") is None
    assert LOCAL.refusal("localhost:1", f"http://{text}.example") is not None


def test_a_log_line_has_the_solve_and_no_secret():
    fields = {"msg": "cannot reach %s", "args": ('nats://s"cret@here',), "attempt": 2}
    with logging_solve("abc"):
        line = JsonLines("worker", ['s"cret']).format(logging.makeLogRecord(fields))
    logged = json.loads(line)
    assert logged["message"] == "cannot reach nats://***@here"
    assert (logged["service"], logged["solve_id"], logged["attempt"]) == ("worker", "abc", 2)
