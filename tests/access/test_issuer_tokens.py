"""Which of an issuer's tokens are accepted, what they say of their signer, and how its keys are kept."""

import asyncio
import shutil
import ssl
import subprocess
import time

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from graph.entity import value_of
from graph.errors import UnauthorizedError, WatergraphError
from service.access import Authenticator, IssuerError, check_exposure, check_tokens, discovery, keys
from service.settings import Settings, load_settings
from tests.access.issuer import DISCOVERY, KEY, OTHER_KEY, issuing, published
from tests.support import eventually, lacking

SECRET = "s" * 32


@pytest.fixture
def issuer():
    with issuing() as running_issuer:
        yield running_issuer


def checker(issuer, **settings):
    """A function from a token to its rights, which keeps the keys as a service does."""
    authenticator = Authenticator(Settings(**issuer.settings | settings))
    return lambda token: asyncio.run(authenticator.rights_of(f"Bearer {token}"))


def is_accepted(check, token):
    try:
        check(token)
    except (UnauthorizedError, IssuerError):
        return False
    return True


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"exp": 1}, "has expired"),
        ({"exp": None}, "no `exp`"),
        ({"exp": "soon"}, "well-formed"),
        ({"exp": float("nan")}, "well-formed"),
        ({"nbf": 2**40}, "not valid yet"),
        ({"aud": "gas"}, "another audience"),
        ({"aud": ["waterworks"]}, "another audience"),
        ({"aud": None}, "no `aud`"),
        ({"iss": "https://elsewhere.invalid"}, "another issuer"),
        ({"iss": None}, "another issuer"),
        ({"sub": None}, "no `sub`"),
        ({"sub": ""}, "`sub` claim is empty"),
        ({"sub": 7}, "well-formed"),
        ({"key": OTHER_KEY}, "not signed with"),
        ({"key": OTHER_KEY, "key_id": None}, "not signed with"),
        ({"key_id": "unknown"}, "not signed with"),
        ({"key": None, "algorithm": "none"}, "must be signed with"),
        ({"key": SECRET, "key_id": "shared", "algorithm": "HS256"}, "must be signed with"),
    ],
)
def test_a_faulty_token_is_refused_with_its_reason(issuer, changes, reason):
    issuer.publish(published(KEY, "1"), jwt.get_algorithm_by_name("HS256").to_jwk(SECRET, True) | {"kid": "shared"})
    with pytest.raises(UnauthorizedError, match=reason):
        checker(issuer)(issuer.token(**changes))


def test_what_cannot_be_the_issuers_token_is_refused_without_asking_it(issuer):
    check = checker(issuer)
    listed_algorithm = jwt.utils.base64url_encode(b'{"alg": []}').decode() + ".e30."
    for token in ("x", "..", "é.é.é", "\ud800", "a.b.c.d.e", listed_algorithm, issuer.token(iss=issuer.url + "0")):
        with pytest.raises(UnauthorizedError):
            check(token)
    assert issuer.requests == []


def test_the_issuers_clock_may_be_ahead_but_expiry_is_exact(issuer):
    check = checker(issuer)
    assert is_accepted(check, issuer.token(nbf=time.time() + 20, iat=time.time() + 20))
    assert not is_accepted(check, issuer.token(exp=time.time() - 1))


def test_each_kind_of_asymmetric_key_signs(issuer):
    signers = {
        "RS512": KEY,
        "PS256": KEY,
        "ES256": ec.generate_private_key(ec.SECP256R1()),
        "ES512": ec.generate_private_key(ec.SECP521R1()),
        "EdDSA": ed25519.Ed25519PrivateKey.generate(),
    }
    unreadable = [5, {"kty": "RSA"}, {"kty": "RSA", "n": 1, "e": 2}, {"kty": "EC", "crv": "P-256"}, {"kty": []}]
    issuer.publish(*unreadable, *(published(key, algorithm, algorithm) for algorithm, key in signers.items()))
    check = checker(issuer)
    for algorithm, key in signers.items():
        assert check(issuer.token(key, algorithm, algorithm, aud=["account", "water"])).user
        assert check(issuer.token(key, None, algorithm)).user
    assert issuer.requests == [DISCOVERY, "/keys"]


@pytest.mark.parametrize("purpose", [{"use": "enc"}, {"key_ops": ["encrypt"]}, {"alg": "PS256"}, {"d": "AQAB"}])
def test_a_key_for_another_purpose_signs_nothing(issuer, purpose):
    issuer.publish(published(KEY, "1", **purpose))
    with pytest.raises(UnauthorizedError, match="not signed with"):
        checker(issuer)(issuer.token())


@pytest.mark.filterwarnings("ignore::jwt.warnings.InsecureKeyLengthWarning")
def test_a_short_key_signs_nothing(issuer):
    short_key = rsa.generate_private_key(65537, 1024)
    issuer.publish(published(short_key, "1"))
    with pytest.raises(UnauthorizedError, match="too weak"):
        checker(issuer)(issuer.token(short_key))


def test_the_write_role_counts_in_each_of_its_places_and_no_other(issuer):
    check = checker(issuer)
    for claims in (
        {"roles": ["viewer", "editor"]},
        {"roles": "editor"},
        {"groups": ["editor"]},
        {"scope": "openid editor"},
        {"scope": ["editor"]},
        {"realm_access": {"roles": ["editor"]}},
        {"resource_access": {"water": {"roles": ["editor"]}}},
    ):
        assert check(issuer.token(**claims)).why_not_write is None, claims
    for claims in (
        {},
        {"roles": "editors"},
        {"roles": {"editor": False}},
        {"groups": "former editor"},
        {"groups": ["/gas/editor", "Editor"]},
        {"scope": "editor:read"},
        {"realm_access": ["editor"]},
        {"resource_access": {"gas": {"roles": ["editor"]}}},
        {"name": "editor"},
    ):
        assert 'needs the role "editor"' in check(issuer.token(**claims)).why_not_write, claims


def test_with_no_write_role_all_who_sign_in_only_read(issuer):
    rights = checker(issuer, oidc_write_role=None)(issuer.token(roles=["editor", None]))
    assert "WATERGRAPH_OIDC_WRITE_ROLE" in rights.why_not_write


def test_a_user_is_named_by_the_best_claim_and_identified_by_issuer_and_subject(issuer):
    check = checker(issuer)
    names = {
        "Planning": {"name": "Planning", "preferred_username": "plan"},
        "plan": {"name": " ", "preferred_username": "plan", "email": "plan@example.org"},
        "plan@example.org": {"name": ["x"], "email": "plan@example.org"},
        "7": {},
        "half ?": {"name": "half \ud83d"},
    }
    user = check(issuer.token()).user
    for name, claims in names.items():
        renamed = check(issuer.token(**claims)).user
        assert (renamed.id, renamed.type, value_of(renamed.attributes, "name")) == (user.id, "User", name)
    assert checker(issuer, oidc_issuer=issuer.url + "/")(issuer.token()).user.id == user.id
    assert check(issuer.token(sub="8")).user.id != user.id
    with issuing() as other:
        assert checker(other)(other.token()).user.id != user.id


@pytest.mark.parametrize("new_id", ["2", "1", None])
def test_a_new_key_works_at_once_and_the_one_it_replaced_stops(issuer, new_id):
    check = checker(issuer)
    assert is_accepted(check, issuer.token())
    issuer.publish(published(OTHER_KEY, new_id))
    assert is_accepted(check, issuer.token(OTHER_KEY, new_id))
    assert not is_accepted(check, issuer.token())


def test_a_removed_key_stops_working_though_no_new_one_is_seen(issuer):
    check = checker(issuer, oidc_keys_max_age_s=0.01)
    assert is_accepted(check, issuer.token())
    issuer.publish()
    eventually(lambda: not is_accepted(check, issuer.token()), within_s=5)


def test_unknown_keys_cause_few_fetches_and_a_new_key_works_afterwards(issuer, monkeypatch):
    check = checker(issuer)
    for number in range(30):
        assert not is_accepted(check, issuer.token(OTHER_KEY, f"made-up-{number}"))
    assert issuer.requests.count("/keys") == keys.MAX_FETCHES
    assert is_accepted(check, issuer.token())
    issuer.publish(published(OTHER_KEY, "2"))
    monkeypatch.setattr(keys, "FETCH_WINDOW_S", 0)
    assert is_accepted(check, issuer.token(OTHER_KEY, "2"))


def test_requests_that_arrive_together_share_one_fetch(issuer):
    authenticator = Authenticator(Settings(**issuer.settings))
    authorization = f"Bearer {issuer.token()}"

    async def together():
        return await asyncio.gather(*(authenticator.rights_of(authorization) for _ in range(20)))

    assert all(rights.user for rights in asyncio.run(together()))
    assert issuer.requests == [DISCOVERY, "/keys"]


def test_known_keys_outlast_the_issuer_and_unknown_ones_wait_for_its_return(issuer, monkeypatch, caplog):
    monkeypatch.setattr(keys, "FETCH_WINDOW_S", 0)
    check = checker(issuer, oidc_keys_max_age_s=1e-6)
    assert is_accepted(check, issuer.token())
    issuer.status = 502
    assert is_accepted(check, issuer.token())
    with pytest.raises(UnauthorizedError):
        check(issuer.token(OTHER_KEY))
    with pytest.raises(IssuerError, match="answered 502"):
        check(issuer.token(OTHER_KEY, "2"))
    assert caplog.text.count("keys cannot be fetched") == 1
    issuer.status = 200
    issuer.publish(published(OTHER_KEY, "2"))
    assert is_accepted(check, issuer.token(OTHER_KEY, "2"))


def test_an_https_issuer_needs_a_trusted_certificate_and_https_for_its_keys(tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        lacking("openssl")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=issuer"
    address = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command.split(), *address], cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    with issuing(tls) as issuer:
        with pytest.raises(IssuerError, match="CERTIFICATE_VERIFY_FAILED"):
            checker(issuer)(issuer.token())
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
        assert checker(issuer)(issuer.token()).user
        issuer.documents[DISCOVERY]["jwks_uri"] = issuer.url.replace("https", "http") + "/keys"
        with pytest.raises(IssuerError, match="not HTTPS"):
            checker(issuer)(issuer.token())


def test_a_silent_issuer_is_given_up_on(issuer, monkeypatch):
    check = checker(issuer, oidc_keys_max_age_s=1e-6)
    assert is_accepted(check, issuer.token())
    monkeypatch.setattr(discovery, "TIMEOUT_S", 0.3)
    monkeypatch.setattr(keys, "_RENEWAL_WAIT_S", 0.01)
    issuer.may_answer.clear()
    assert is_accepted(check, issuer.token())
    with pytest.raises(IssuerError, match="did not answer within"):
        check(issuer.token(OTHER_KEY, "2"))


@pytest.mark.parametrize(
    ("path", "answer", "cause"),
    [
        (DISCOVERY, b"<html>", "JSON object"),
        (DISCOVERY, {"issuer": "https://elsewhere.invalid"}, "WATERGRAPH_OIDC_ISSUER must match"),
        (DISCOVERY, {"jwks_uri": None}, "no jwks_uri"),
        (DISCOVERY, {"jwks_uri": "keys"}, "no answer from"),
        ("/keys", {"keys": 5}, "no list of keys"),
        ("/keys", {"padding": "x" * 2**20}, "more than"),
    ],
)
def test_an_issuers_unusable_answer_is_named(issuer, path, answer, cause):
    issuer.documents[path] = answer if isinstance(answer, bytes) else issuer.documents[path] | answer
    with pytest.raises(IssuerError, match=cause):
        checker(issuer)(issuer.token())


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"oidc_issuer": "https://id.invalid"}, "set WATERGRAPH_OIDC_AUDIENCE too"),
        ({"oidc_audience": "water"}, "set WATERGRAPH_OIDC_ISSUER too"),
        ({"oidc_write_role": "editor"}, "set WATERGRAPH_OIDC_ISSUER and WATERGRAPH_OIDC_AUDIENCE too"),
        ({"oidc_issuer": "id.invalid"}, "WATERGRAPH_OIDC_ISSUER: .* write the URL"),
        ({"oidc_issuer": "https://id.invalid" + DISCOVERY}, "WATERGRAPH_OIDC_ISSUER: .* write the URL"),
    ],
)
def test_settings_that_cannot_work_are_refused_by_name(given, named):
    with pytest.raises(WatergraphError, match=named):
        check_tokens(load_settings(**given))


def test_sign_in_lets_the_service_listen_beyond_this_machine():
    with pytest.raises(WatergraphError, match="WATERGRAPH_OIDC_ISSUER"):
        check_exposure(Settings(), "0.0.0.0")
    check_exposure(Settings(oidc_issuer="https://id.invalid", oidc_audience="water"), "0.0.0.0")
