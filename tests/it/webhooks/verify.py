"""Verifies the messages that delivery.rs passes on stdin, and prints their types."""

import json
import sys

from standardwebhooks.webhooks import Webhook, WebhookVerificationError


def is_accepted(webhook: Webhook, body: str, headers: dict[str, str]) -> bool:
    try:
        webhook.verify(body, headers)
    except WebhookVerificationError:
        return False
    return True


def main() -> None:
    given = json.load(sys.stdin.buffer)
    webhook = Webhook(given["secret"])
    for message in given["messages"]:
        body, headers = message["body"], message["headers"]
        print(webhook.verify(body, headers)["type"])
        assert not is_accepted(webhook, body + " ", headers)


if __name__ == "__main__":
    main()
