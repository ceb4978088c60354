"""An issuer on loopback whose keys, answers and tokens a test chooses."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

DISCOVERY = "/.well-known/openid-configuration"
KEY = rsa.generate_private_key(65537, 2048)
OTHER_KEY = rsa.generate_private_key(65537, 2048)


def published(key, key_id, algorithm="RS256", **more):
    public = jwt.get_algorithm_by_name(algorithm).to_jwk(key.public_key(), as_dict=True)
    return public | {"kid": key_id} | more


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer = self.server
        issuer.requests.append(self.path)
        issuer.may_answer.wait()
        document = issuer.documents[self.path]
        self.send_response(issuer.status)
        self.end_headers()
        self.wfile.write(document if isinstance(document, bytes) else json.dumps(document).encode())

    def log_message(self, *_):
        pass


class Issuer(ThreadingHTTPServer):
    def __init__(self, tls):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.settings = {"oidc_issuer": self.url, "oidc_audience": "water", "oidc_write_role": "editor"}
        self.documents = {DISCOVERY: {"issuer": self.url, "jwks_uri": self.url + "/keys"}}
        self.status = 200
        self.requests = []
        self.may_answer = threading.Event()
        self.may_answer.set()
        self.publish(published(KEY, "1"))

    def publish(self, *keys):
        self.documents["/keys"] = {"keys": keys}

    def token(self, key=KEY, key_id="1", algorithm="RS256", **changes):
        """A valid token, but for the changes. A claim that is None is left out."""
        usual = {"iss": self.url, "aud": "water", "sub": "7", "exp": time.time() + 600}
        claims = {name: value for name, value in (usual | changes).items() if value is not None}
        return jwt.PyJWS().encode(json.dumps(claims).encode(), key, algorithm, {"kid": key_id} if key_id else None)

    def handle_error(self, *_):
        """The service hangs up on an answer that is too late or too long."""


@contextmanager
def issuing(tls=None):
    with Issuer(tls) as issuer:
        threading.Thread(target=issuer.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield issuer
        finally:
            issuer.may_answer.set()
            issuer.shutdown()
