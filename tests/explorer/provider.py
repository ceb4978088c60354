"""The tests' issuer, with the pages that a browser signs in at. It insists on PKCE, and a code works once."""

import base64
import hashlib
import json
import secrets
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.access.issuer import DISCOVERY, issuing

CLIENT_ID = "explorer"
ROLES = {"Planning": ["editor"], "Operations": ["editor"], "Visitor": []}


def _challenge_of(verifier):
    return base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().rstrip("=")


class _SignInPages:
    def answer(self, status, content_type, text):
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.end_headers()
        self.wfile.write(text.encode())

    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")
        super().end_headers()

    def do_GET(self):
        address = urlsplit(self.path)
        if address.path != "/authorize":
            return super().do_GET()
        asked = dict(parse_qsl(address.query))
        assert (asked["client_id"], asked["response_type"], asked["code_challenge_method"]) == (
            CLIENT_ID,
            "code",
            "S256",
        )
        replies = {"Refuse": {"error": "access_denied"}}
        for name in ROLES:
            code = secrets.token_hex()
            self.server.codes[code] = asked | {"name": name}
            replies[name] = {"code": code}
        page = '<link rel="icon" href="data:,">'
        for label, reply in replies.items():
            page += f'<p><a href="{asked["redirect_uri"]}?{urlencode(reply | {"state": asked["state"]})}">{label}</a>'
        return self.answer(200, "text/html", page)

    def do_POST(self):
        issuer = self.server
        grant = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        issuer.grants.append(grant["grant_type"])
        name = self.name_for(grant)
        if name is None:
            return self.answer(400, "application/json", '{"error": "invalid_grant"}')
        refresh_token = secrets.token_hex()
        issuer.refresh_tokens[refresh_token] = name
        access_token = issuer.token(sub=name, name=name, roles=ROLES[name])
        tokens = {"access_token": access_token, "refresh_token": refresh_token, "expires_in": issuer.expires_in}
        return self.answer(200, "application/json", json.dumps(tokens))

    def name_for(self, grant):
        if grant["grant_type"] == "refresh_token":
            return self.server.refresh_tokens.pop(grant["refresh_token"], None)
        asked = self.server.codes.pop(grant["code"], {})
        given = {"code_challenge": _challenge_of(grant["code_verifier"])}
        given |= {name: grant[name] for name in ("client_id", "redirect_uri")}
        return asked["name"] if given.items() <= asked.items() else None


@contextmanager
def providing():
    with issuing() as issuer:

        class Handler(_SignInPages, issuer.RequestHandlerClass):
            pass

        issuer.RequestHandlerClass = Handler
        issuer.codes, issuer.refresh_tokens, issuer.grants, issuer.expires_in = {}, {}, [], 600
        issuer.documents[DISCOVERY] |= {
            "authorization_endpoint": f"{issuer.url}/authorize",
            "token_endpoint": f"{issuer.url}/token",
        }
        issuer.settings["oidc_client_id"] = CLIENT_ID
        yield issuer
