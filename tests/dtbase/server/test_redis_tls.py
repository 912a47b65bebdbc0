"""A Redis on loopback that speaks TLS, with a certificate for 127.0.0.1 from an authority that the test makes."""

import ipaddress
import sys
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit

import pytest
import redis
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from dtbase.server import ServerError
from dtbase.server.connections import check_redis
from dtbase.server.processes import free_port
from tests.servers import ROOT, dtbase, redis_server

SEND = [sys.executable, "-c", "from dtbase.celery import app; app.send_task('dtbase.run_job', args=[1], queue='slow')"]


def certificate(name, key, authority_key, *extensions):
    def named(text):
        return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])

    now = datetime.now(UTC)
    builder = x509.CertificateBuilder(
        named("Example authority"), named(name), key.public_key(), x509.random_serial_number()
    )
    builder = builder.not_valid_before(now - timedelta(days=1)).not_valid_after(now + timedelta(days=1))
    builder = builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
    builder = builder.add_extension(
        x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key()), False
    )
    for extension in extensions:
        builder = builder.add_extension(extension, True)
    return builder.sign(authority_key, hashes.SHA256()).public_bytes(Encoding.PEM)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("redis")
    authority_key, key = ec.generate_private_key(ec.SECP256R1()), ec.generate_private_key(ec.SECP256R1())
    may_sign = x509.BasicConstraints(True, None), x509.KeyUsage(*[False] * 5, True, True, False, False)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    authority = folder / "our authority.pem"
    authority.write_bytes(certificate("Example authority", authority_key, authority_key, *may_sign))
    (folder / "server.pem").write_bytes(certificate("Example server", key, authority_key, loopback))
    (folder / "key.pem").write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    port = free_port()
    files = ["--tls-cert-file", folder / "server.pem", "--tls-key-file", folder / "key.pem"]
    with redis_server(folder, "--tls-port", port, "--tls-auth-clients", "no", *files) as plain:

        def url(host="127.0.0.1", **options):
            return f"rediss://:{urlsplit(plain).password}@{host}:{port}/0?{urlencode(options)}".rstrip("?")

        yield SimpleNamespace(url=url, plain=plain, authority=authority)


def test_the_start_refuses_an_unknown_authority_and_another_name(server):
    check_redis(server.url(ssl_ca_certs=server.authority))
    with pytest.raises(ServerError, match="not signed by an authority that is trusted"):
        check_redis(server.url())
    with pytest.raises(ServerError, match="for another host name"):
        check_redis(server.url("localhost", ssl_ca_certs=server.authority))
    with pytest.raises(ServerError, match=r"ssl_ca_certs names .* is missing"):
        check_redis(server.url(ssl_ca_certs=server.authority.with_name("missing.pem")))
    with pytest.raises(ServerError, match="must look like"):
        check_redis(server.url(ssl_cert_reqs="perhaps"))


def test_only_the_url_can_turn_the_check_off(server):
    check_redis(server.url("localhost", ssl_cert_reqs="none"))


def test_celery_sends_only_to_a_server_that_it_has_verified(server):
    def send(url, **env):
        return dtbase(command=SEND, env={"REDIS_URL": url, **env}, cwd=ROOT)

    with redis.Redis.from_url(server.plain) as broker:
        assert "certificate verify failed" in send(server.url()).stderr
        assert broker.llen("slow") == 0
        assert send(server.url(ssl_ca_certs=server.authority)).stderr == ""
        assert send(server.url(), SSL_CERT_FILE=str(server.authority)).stderr == ""  # the system's authorities
        assert broker.llen("slow") == 2
