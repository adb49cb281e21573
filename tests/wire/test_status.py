import asyncio

import grpc
import pytest

from plantweave.domain.faults import Fault, InvalidInput
from plantweave.wire import errors
from plantweave.wire.status import error_from_rpc, reported


def failure_of(error):
    """What a client with gRPC's default limits gets from a real server that raises `error`."""

    async def method(request, context):
        async with reported(context):
            raise error

    async def call():
        handlers = {"Fail": grpc.unary_unary_rpc_method_handler(method)}
        server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler("test", handlers)])
        port = server.add_insecure_port("127.0.0.1:0")
        await server.start()
        try:
            options = [("grpc.enable_http_proxy", 0)]
            async with grpc.aio.insecure_channel(f"127.0.0.1:{port}", options) as channel:
                await channel.unary_unary("/test/Fail")(b"", timeout=60)
        except grpc.aio.AioRpcError as failure:
            return failure
        finally:
            await server.stop(None)

    return asyncio.run(call())


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        (errors.NotFound, "NOT_FOUND"),
        (errors.AlreadyExists, "ALREADY_EXISTS"),
        (errors.Conflict, "ABORTED"),
        (errors.FailedPrecondition, "FAILED_PRECONDITION"),
        (errors.Exhausted, "RESOURCE_EXHAUSTED"),
        (errors.Unavailable, "UNAVAILABLE"),
    ],
)
def test_each_error_has_its_code_and_comes_back(kind, code):
    failure = failure_of(kind("Gehäuse 100%\n"))
    assert failure.code().name == code
    error = error_from_rpc(failure, "solver")
    assert (type(error), str(error)) == (kind, "Gehäuse 100%\n")


def test_faults_come_back_as_field_violations():
    faults = (Fault("options.seed", "is odd"), Fault("component 底座", "has no plant"))
    assert error_from_rpc(failure_of(InvalidInput(faults)), "solver").faults == faults


def test_thousands_of_faults_still_fit_in_a_status():
    faults = [Fault(f"部品 {number}", "壊れた" * 20) for number in range(5000)]
    *shown, rest = error_from_rpc(failure_of(InvalidInput(faults)), "solver").faults
    assert shown == faults[: len(shown)]
    assert rest.message == f"and {5000 - len(shown)} more faults"


def test_an_unexpected_error_is_logged_and_not_shown(caplog):
    failure = failure_of(KeyError("private"))
    assert failure.code().name == "INTERNAL"
    assert "private" not in failure.details()
    assert "private" in caplog.text
    assert error_from_rpc(failure, "solver") is failure
