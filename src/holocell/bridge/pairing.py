"""The token, and the short code that stands in for it."""

import secrets
import time

from aiohttp import web

from holocell.settings.bridge import BridgeSettings

_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_CODE_LENGTH = 8
_AS_MEANT = str.maketrans("OIL", "011", "- ")


class Pairing:
    """Checks what clients show. Only codes are short enough to guess, so only they are rationed."""

    def __init__(self, token: str, settings: BridgeSettings) -> None:
        self.token = token
        self._code = "".join(secrets.choice(_ALPHABET) for _ in range(_CODE_LENGTH))
        self._settings = settings
        # By code, so that a headset which keeps retrying yesterday's counts once.
        self._wrong: dict[str, float] = {}

    @property
    def code(self) -> str:
        """The code of this run, as it is shown."""
        return f"{self._code[:4]}-{self._code[4:]}"

    def is_token(self, secret: str) -> bool:
        """Tell whether `secret` is the token."""
        return _same(secret, self.token)

    def check(self, secret: str) -> None:
        """Raise the HTTP refusal unless `secret` is the token or the code."""
        if self.is_token(secret):
            return
        code = secret.upper().translate(_AS_MEANT)
        if len(code) == _CODE_LENGTH:
            now, period = time.monotonic(), self._settings.wrong_code_period
            self._wrong = {wrong: when for wrong, when in self._wrong.items() if now - when < period}
            if len(self._wrong) >= self._settings.max_wrong_codes:
                raise web.HTTPTooManyRequests(
                    text=f"too many wrong pairing codes. Wait {period:g} s, or use the token.",
                    headers={"Retry-After": str(round(period))},
                )
            if _same(code, self._code):
                return
            self._wrong[code] = now
        cause = "the token or pairing code is wrong" if secret else "a token is needed"
        raise web.HTTPUnauthorized(
            text=f"{cause}. Use the address that the bridge printed when it started.",
            headers={"WWW-Authenticate": "Bearer"},
        )


def _same(given: str, secret: str) -> bool:
    return given.isascii() and secrets.compare_digest(given, secret)
