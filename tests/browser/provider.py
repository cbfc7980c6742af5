"""An OpenID provider on loopback that signs in whoever ``subject`` names."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.key = RSAKey.generate_key(2048, {"kid": "only"})
        self.subject = self.nonce = None
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, request = self.server, urlsplit(self.path)
        if request.path == "/metadata":
            places = {
                "authorization_endpoint": "authorize",
                "token_endpoint": "token",
                "jwks_uri": "keys",
            }
            self._send(
                {"issuer": provider.url} | {k: f"{provider.url}/{v}" for k, v in places.items()}
            )
        elif request.path == "/keys":
            self._send({"keys": [provider.key.as_dict(private=False)]})
        else:
            query = dict(parse_qsl(request.query))
            provider.nonce = query["nonce"]
            self.send_response(302)
            reply = urlencode({"code": "granted", "state": query["state"]})
            self.send_header("Location", f"{query['redirect_uri']}?{reply}")
            self.end_headers()

    def do_POST(self):
        provider, now = self.server, int(time.time())
        self.rfile.read(int(self.headers["Content-Length"]))
        claims = {
            "iss": provider.url,
            "sub": provider.subject,
            "aud": "varsel",
            "nonce": provider.nonce,
        }
        token = jwt.encode(
            {"alg": "RS256", "kid": "only"}, claims | {"iat": now, "exp": now + 600}, provider.key
        )
        self._send({"access_token": "unused", "token_type": "Bearer", "id_token": token})

    def _send(self, tree):
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(tree).encode())

    def log_message(self, *_):
        pass
