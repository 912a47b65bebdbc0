import pytest
from django.test import Client

from dtbase.core import accounts
from dtbase.core.throttling import client_address

PASSWORD = "an example passphrase"


@pytest.mark.parametrize(
    ("forwarded", "address"),
    [
        ("192.0.2.7", "192.0.2.7"),
        ("192.0.2.7:51234", "192.0.2.7"),
        ("198.51.100.1:80, 192.0.2.7:443 ", "192.0.2.7"),
        ("2001:DB8::7", "2001:db8::7"),
        ("[2001:db8::7]", "2001:db8::7"),
        ("[2001:db8::7]:443", "2001:db8::7"),
        ("2001:db8::7:51234", "2001:db8::7"),
        ("[fe80::7%eth0]:443", "fe80::7"),
        ("::ffff:192.0.2.7", "192.0.2.7"),
    ],
)
def test_the_ways_in_which_proxies_write_an_address(rf, settings, forwarded, address):
    settings.BEHIND_TLS = True
    assert client_address(rf.get("/", HTTP_X_FORWARDED_FOR=forwarded)) == address


@pytest.mark.parametrize("forwarded", ["", "unknown", "192.0.2.7, proxy.example:80"])
def test_a_proxy_that_gives_no_address_is_reported(rf, settings, caplog, forwarded):
    settings.BEHIND_TLS = True
    assert client_address(rf.get("/", HTTP_X_FORWARDED_FOR=forwarded)) == "127.0.0.1"
    assert "X-Forwarded-For does not end with an address" in caplog.text


def test_wrong_passwords_stop_one_client_on_all_its_ports_and_no_other(db, settings):
    def sign_in(password, forwarded):
        values = {"username": "ann", "password": password}
        return Client().post("/login/", values, HTTP_X_FORWARDED_FOR=forwarded).status_code

    settings.BEHIND_TLS = True
    accounts.create_account(username="ann", password=PASSWORD)
    for port in range(50000, 50010):
        sign_in("wrong", f"192.0.2.7:{port}")
    assert sign_in(PASSWORD, "192.0.2.7:50010") == 429
    assert sign_in(PASSWORD, "192.0.2.8:50010") == 302
