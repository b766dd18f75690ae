"""The token and the TLS certificate: made on first use, and kept where only their owner reads them."""

import ipaddress
import os
import re
import secrets
import ssl
import tempfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from holocell.errors import BridgeError

_TOKEN = re.compile(rb"[A-Za-z0-9_-]{22,}")
_LIFETIME = timedelta(days=820)  # Apple's systems refuse more than 825 days.
_RENEWAL = timedelta(days=30)
_CLOCK_ERROR = timedelta(days=2)


@dataclass(frozen=True)
class Tls:
    """A certificate, ready to serve."""

    context: ssl.SSLContext
    path: Path
    fingerprint: str
    names: tuple[str, ...]


def kept_token(folder: Path) -> str:
    """Return the token in `folder`, making it if there is none."""
    path = folder / "token"
    if not path.exists():
        write_private(path, secrets.token_urlsafe(24).encode() + b"\n")
    token = _read_private(path).strip()
    if not _TOKEN.fullmatch(token):
        raise BridgeError(
            f"{path} must hold 22 or more letters, digits, - or _. Delete it to have a new token made."
        )
    return token.decode()


def kept_certificate(folder: Path, hosts: list[str]) -> Tls:
    """Return the certificate in `folder`; make one for `hosts` unless it is good for the first of them."""
    certfile, keyfile = folder / "certificate.pem", folder / "key.pem"
    if certfile.exists() and keyfile.exists():
        _read_private(keyfile)
        tls = load_certificate(certfile, keyfile)
        lasts = _certificate(certfile).not_valid_after_utc > datetime.now(UTC) + _RENEWAL
        if lasts and hosts[0] in tls.names:
            return tls
        hosts = [*hosts, *tls.names]  # A laptop that moves between networks then settles on one.
    _make_certificate(certfile, keyfile, hosts)
    return load_certificate(certfile, keyfile)


def load_certificate(certfile: Path, keyfile: Path) -> Tls:
    """Load a PEM certificate chain and its key."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certfile, keyfile, password="")  # Never prompt.
        certificate = _certificate(certfile)
    except (OSError, ValueError) as error:
        raise BridgeError(
            f"cannot use the certificate {certfile} with the key {keyfile}: {error}. "
            "Give a matching pair of PEM files without a password."
        ) from error
    names = tuple(
        str(name.value).lower()
        for extension in certificate.extensions
        if isinstance(extension.value, x509.SubjectAlternativeName)
        for name in extension.value
    )
    return Tls(context, certfile, certificate.fingerprint(hashes.SHA256()).hex(":").upper(), names)


def write_private(path: Path, content: bytes) -> None:
    """Write a whole file that is at no moment open to other users."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        Path(file.name).replace(path)
    except OSError as error:
        raise BridgeError(
            f"cannot write {path}: {error.strerror}. Choose another folder with credentials:=."
        ) from error


def _read_private(path: Path) -> bytes:
    try:
        if path.stat().st_mode & 0o077:
            raise BridgeError(f"{path} is open to other users. Delete it to have a new one, or chmod 600 it.")
        return path.read_bytes()
    except OSError as error:
        raise BridgeError(f"cannot read {path}: {error.strerror}. Delete it to have a new one.") from error


def _certificate(path: Path) -> x509.Certificate:
    return x509.load_pem_x509_certificates(path.read_bytes())[0]


def _make_certificate(certfile: Path, keyfile: Path, hosts: list[str]) -> None:
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    # Trust stores look certificates up by subject, so each gets its own.
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"holocell bridge {secrets.token_hex(4)}")])
    names = [_general_name(host) for host in dict.fromkeys(hosts) if host.isascii()]
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - _CLOCK_ERROR)
        .not_valid_after(now + _LIFETIME)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    certfile.unlink(missing_ok=True)  # An interruption must not leave a pair that does not match.
    write_private(
        keyfile, key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    write_private(certfile, certificate.public_bytes(pem))


def _general_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)
