"""The errors that the protocol names for a request that is ill-formed or comes at a wrong time."""

from __future__ import annotations

from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.protocol import LanguageServerProtocol

_Codes = types.ErrorCodes


class Protocol(LanguageServerProtocol):
    _is_initialized = False

    def structure_message(self, data: dict[str, Any]) -> Any:
        is_request = "jsonrpc" in data and "id" in data and "method" in data
        try:
            return super().structure_message(data)
        except JsonRpcException:
            if is_request and isinstance(data["id"], int | str):
                bad = _Codes.InvalidParams, f"these are not the parameters of {data['method']}"
                self._refuse(data["id"], *(self._objection(data["method"]) or bad))
            raise

    def handle_message(self, message: Any) -> None:
        method = getattr(message, "method", None)
        if method not in (None, types.EXIT) and (objection := self._objection(method)):
            if hasattr(message, "id"):
                self._refuse(message.id, *objection)
            return
        self._is_initialized |= method == types.INITIALIZE
        super().handle_message(message)
        # pygls keeps a future for every notification that it has handled, and so for every edit.
        if not hasattr(message, "id"):
            for key in [key for key, future in self._request_futures.items() if future.done()]:
                del self._request_futures[key]

    def _objection(self, method: object) -> tuple[int, str] | None:
        if self._shutdown:
            return _Codes.InvalidRequest, "the server has been shut down"
        if method == types.INITIALIZE and self._is_initialized:
            return _Codes.InvalidRequest, "the server is initialized already"
        if method != types.INITIALIZE and not self._is_initialized:
            return _Codes.ServerNotInitialized, "the first request must be `initialize`"
        return None

    def _refuse(self, request: int | str, code: int, message: str) -> None:
        self._send_response(request, error=types.ResponseError(code, message))
