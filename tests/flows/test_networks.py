"""Company networks and chat tools, with servers on loopback standing in for them."""

import datetime
import ipaddress
import os
import subprocess
import urllib.request
from unittest import mock

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.processes import dead_port
from tests.support.servers import SECRET, webhook
from wearplan.flows.runtime.webhook import report_failure, shaped_for
from wearplan.flows.server import own_server
from wearplan.settings.errors import TransientError, WearplanError
from wearplan.settings.workspace import Workspace


@pytest.fixture(autouse=True)
def no_proxies():
    kept = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    with mock.patch.dict(os.environ, kept, clear=True):
        yield


def post(folder, url):
    os.environ["WEARPLAN_WEBHOOK_URL"] = url
    report_failure(Workspace(folder), "nightly", 1, "broken", False)


def self_signed(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=plant")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(address, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(private + certificate.public_bytes(pem))
    return path


def test_an_untrusted_certificate_is_called_so_and_the_remedy_works(tmp_path):
    certificate = self_signed(tmp_path / "plant.pem")
    with webhook(certificate=certificate) as server:
        with pytest.raises(WearplanError, match=r"not trusted.*SSL_CERT_FILE") as failure:
            post(tmp_path, server.url)
        assert not isinstance(failure.value, TransientError)
        os.environ["SSL_CERT_FILE"] = str(certificate)
        post(tmp_path, server.url)
    assert [message["error"] for message in server.messages] == ["broken"]


@pytest.mark.parametrize(("scheme", "words"), [("socks5", "does not answer"), ("socks4", "ALL_PROXY")])
def test_a_proxy_that_cannot_be_used_is_wearplans_own_error(tmp_path, scheme, words):
    with dead_port() as port, webhook() as server:
        os.environ["ALL_PROXY"] = f"{scheme}://me:{SECRET}@127.0.0.1:{port}"
        with pytest.raises(WearplanError, match=words) as failure:
            post(tmp_path, server.url)
    assert SECRET not in str(failure.value)


def test_each_chat_tool_gets_the_form_that_it_takes():
    """Nothing is sent."""
    message, headline = {"text": "a &lt;b&gt;", "flow": "nightly"}, "a <b>"
    assert shaped_for("https://chat.googleapis.com/v1/spaces/A", message, headline) == {"text": "a &lt;b&gt;"}
    assert shaped_for("https://example.com/chat.googleapis.com/", message, headline) == message
    for host in ("a.westeurope.logic.azure.com:443", "a.environment.api.powerplatform.com"):
        shaped = shaped_for(f"https://{host}/workflows/1", message, headline)
        (attachment,) = shaped["attachments"]
        assert (shaped["type"], shaped["flow"]) == ("message", "nightly")
        assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
        assert attachment["content"]["body"][0]["inlines"] == [{"type": "TextRun", "text": headline}]


@pytest.mark.parametrize("system", [{}, {"https": "http://127.0.0.1:3128"}])
def test_bypassing_the_proxy_for_loopback_keeps_the_systems_proxy(monkeypatch, system):
    # As on Windows and macOS: the system is asked only where the environment says nothing.
    monkeypatch.setattr(
        urllib.request, "getproxies", lambda: urllib.request.getproxies_environment() or system
    )
    own_server.bypass_proxy()
    assert urllib.request.getproxies() == (system | {"no": "127.0.0.1"} if system else {})


def test_a_restart_keeps_the_servers_log_and_windows_gets_a_process_group(tmp_path, monkeypatch):
    log = tmp_path / "server.log"
    log.write_text("why it crashed\n")
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    with mock.patch.object(subprocess, "Popen") as popen:
        own_server.OwnServer(0, log)
        assert log.read_text() == "why it crashed\n"
        monkeypatch.setattr(own_server, "MOST_LOG_BYTES", 5)
        own_server.OwnServer(0, log)
    assert (log.read_text(), (tmp_path / "server.old.log").read_text()) == ("", "why it crashed\n")
    assert popen.call_args.kwargs["creationflags"] == 512


@pytest.mark.slow
def test_a_shared_server_is_asked_at_prefects_own_pace():
    from wearplan.flows.server.serving import poll_seconds

    assert poll_seconds(own_server=None) == 10 > poll_seconds(own_server=mock.Mock())
