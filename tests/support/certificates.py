"""Self-signed OPC UA application certificates."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa


@dataclass
class Files:
    certificate: Path
    key: Path
    fingerprint: str

    def __str__(self):
        return f"certificate={self.certificate}&key={self.key}"


@cache
def _key(name):
    return rsa.generate_private_key(65537, 2048)


def make_certificate(folder, name, *, days=1, uri=True, password=None):
    """Negative `days` give one that has expired."""
    key, now = _key(name), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    names = [x509.DNSName("localhost"), *[x509.UniformResourceIdentifier(f"urn:test:{name}")] * uri]
    uses = [x509.ExtendedKeyUsageOID.CLIENT_AUTH, x509.ExtendedKeyUsageOID.SERVER_AUTH]
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=9))
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(
            x509.KeyUsage(True, True, True, True, False, True, False, False, False), critical=False
        )
        .add_extension(x509.ExtendedKeyUsage(uses), critical=False)
        .sign(key, hashes.SHA256())
    )
    digest = certificate.fingerprint(hashes.SHA256()).hex()
    files = Files(folder / f"{name}.pem", folder / f"{name}.key", f"sha256:{digest}")
    lock = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    files.certificate.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    files.key.write_bytes(
        key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)
    )
    return files
