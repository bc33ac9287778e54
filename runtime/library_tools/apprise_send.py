"""Says what Apprise makes of an address, or sends a message to it. src/jobs/delivery/courier.ts asks."""

from __future__ import annotations

import importlib.util
import os
import smtplib
from collections.abc import Callable
from typing import Any

from exchange import serve

PATIENCE_SECONDS = 30
#: Besides those from 500 on, these mean "later".
BUSY = (408, 425, 429)


class Wire:
    """Apprise says only whether it sent. What the server answered tells an outage from a refusal."""

    def __init__(self) -> None:
        import requests

        self.state, self.cause = "refused", "Apprise could not send it"
        self.has_gone = False
        self.watch(requests.adapters.HTTPAdapter, "send", self.on_http)
        for step in ("connect", "starttls", "login", "data", "sendmail"):
            self.watch(smtplib.SMTP, step, self.on_smtp)
        self.is_in_data = False

    def watch(self, owner: type, step: str, note: Callable[[str, Any], None]) -> None:
        original = getattr(owner, step)

        def watched(*args: Any, **kwargs: Any) -> Any:
            self.is_in_data = step == "data"
            try:
                answer = original(*args, **kwargs)
            except Exception as error:
                note(step, error)
                raise
            note(step, answer)
            return answer

        setattr(owner, step, watched)

    def on_http(self, _: str, answer: Any) -> None:
        if isinstance(answer, Exception):
            # urllib3 gives a reason only where no connection was made.
            reason = getattr(answer.args[0], "reason", None) if answer.args else None
            self.state, self.cause = "queued" if reason else "tried", type(reason or answer).__name__
        elif answer.ok:
            self.has_gone |= answer.request.method != "GET"
        else:
            is_outage = answer.status_code >= 500 or answer.status_code in BUSY
            self.state = "queued" if is_outage else "refused"
            self.cause = f"it answered {answer.status_code} {answer.text[:2000]}"

    def on_smtp(self, step: str, answer: Any) -> None:
        if step == "connect" and isinstance(answer, tuple) and answer[0] != 220:
            answer = smtplib.SMTPConnectError(*answer)
        if step == "sendmail" and isinstance(answer, dict):
            self.has_gone = True
            answer = smtplib.SMTPRecipientsRefused(answer) if answer else None
        if isinstance(answer, smtplib.SMTPRecipientsRefused):
            answer = smtplib.SMTPResponseException(*next(iter(answer.recipients.values())))
        if isinstance(answer, smtplib.SMTPResponseException):
            words = answer.smtp_error if isinstance(answer.smtp_error, str) else answer.smtp_error.decode("latin1")
            self.state = "refused" if answer.smtp_code >= 500 else "queued"
            self.cause = f"it answered {answer.smtp_code} {words}"
        elif isinstance(answer, Exception):
            is_unable = type(answer) in (smtplib.SMTPNotSupportedError, smtplib.SMTPException)
            self.state, self.cause = "tried" if self.is_in_data else "refused" if is_unable else "queued", str(answer)


def step(message: dict[str, Any] | None = None) -> dict[str, Any]:
    if not importlib.util.find_spec("apprise"):
        return {"isMissing": True}
    import apprise

    service: Any = apprise.Apprise.instantiate(os.environ.pop("JARVIS_ADDRESS"))
    if service is None:
        return {}
    is_mail = service.url().startswith("mailto")
    if message is None:
        return {"service": {"isMail": is_mail, "takesFiles": bool(service.attachment_support)}}

    wire = Wire()
    service.socket_connect_timeout = service.socket_read_timeout = PATIENCE_SECONDS
    if not is_mail and len(message["body"]) + len(message["subject"]) > service.body_maxlen // 2:
        service.overflow_mode = apprise.OverflowMode.SPLIT
    attach = importlib.import_module("apprise.attachment.file").AttachFile
    files = [attach(each["path"], name=each["name"]) for each in message["files"]]
    kind = apprise.NotifyType.WARNING if message["isTrouble"] else apprise.NotifyType.INFO
    if apprise.Apprise(service).notify(
        message["body"], message["subject"], kind, apprise.NotifyFormat.TEXT, attach=files or None
    ):
        return {"state": "sent"}
    if wire.has_gone:
        return {"state": "tried", "cause": f"a part went, and then {wire.cause}"}
    return {"state": wire.state, "cause": wire.cause}


if __name__ == "__main__":
    serve(step)
