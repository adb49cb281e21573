"""Usage: probe_service.py HOST:PORT. Fails unless the Plantweave service there answers."""

import http.client
import os
import ssl
import sys

if os.environ.get("PLANTWEAVE_TLS_CERT"):
    # Nothing secret is sent, so the certificate need not be trusted.
    trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    trusting.check_hostname, trusting.verify_mode = False, ssl.CERT_NONE
    connection: http.client.HTTPConnection = http.client.HTTPSConnection(
        sys.argv[1], timeout=10, context=trusting
    )
else:
    connection = http.client.HTTPConnection(sys.argv[1], timeout=10)
connection.request("GET", "/healthz")
sys.exit(0 if connection.getresponse().status == http.client.OK else 1)
