"""The access rules as an interceptor of a `grpc.aio` server."""

from collections.abc import Awaitable, Callable, Collection
from typing import Any

import grpc

from plantweave.wire.access import NEEDS_TOKEN, READ_ONLY, Access, Role

_HEALTH = "/grpc.health."
_REFLECTION = "/grpc.reflection."


class TokenInterceptor(grpc.aio.ServerInterceptor):
    """Answer UNAUTHENTICATED without a valid token, and PERMISSION_DENIED to a read-only one.

    A read-only token may use reflection and call the `read_only` methods, named as in the proto
    (`GetSolve`). Health checks need no token.
    """

    def __init__(self, access: Access, read_only: Collection[str]) -> None:
        self._access = access
        self._read_only = frozenset(read_only)

    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        """Give the real handler to a caller who may use it, and a refusal to any other."""
        method = handler_call_details.method
        if not method.startswith(_HEALTH):
            header = dict(handler_call_details.invocation_metadata or ()).get("authorization")
            role = self._access.role_of_header(header if isinstance(header, str) else None)
            if role is None:
                return _refusal(grpc.StatusCode.UNAUTHENTICATED, NEEDS_TOKEN)
            if role is Role.READ_ONLY and not self._only_reads(method):
                return _refusal(grpc.StatusCode.PERMISSION_DENIED, READ_ONLY)
        return await continuation(handler_call_details)

    def _only_reads(self, method: str) -> bool:
        return method.startswith(_REFLECTION) or method.rpartition("/")[2] in self._read_only


def _refusal(code: grpc.StatusCode, reason: str) -> Any:
    """A handler that refuses a call of any kind, without reading its request."""

    async def refuse(requests: Any, context: Any) -> Any:
        await context.abort(code, reason)

    return grpc.stream_unary_rpc_method_handler(refuse)
