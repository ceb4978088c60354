"""Sign-in from the page, with the authorization code flow and PKCE."""

import pytest
from playwright.sync_api import expect

from graph.errors import WatergraphError
from service.access import check_tokens
from service.settings import Settings
from tests.explorer.acting import fill_in, press, run, settle, sign_in
from tests.explorer.provider import providing
from tests.hydraulics.judge import SMALL
from tests.support import running

FIXED = "a-fixed-token"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with providing() as issuer, running(tmp_path_factory.mktemp("signed"), token=FIXED, **issuer.settings) as service:
        service.headers["Authorization"] = f"Bearer {FIXED}"
        service.issuer = issuer
        service.address = f"{service.url}/#/scenario?id={service.variant(SMALL)}"
        yield service


@pytest.mark.slow
def test_it_comes_back_to_the_same_view_renews_its_token_and_signs_out(guarded, page, monkeypatch):
    monkeypatch.setattr(guarded.issuer, "expires_in", 1)
    page.goto(guarded.address)
    sign_in(page, "Planning")
    run(page)
    assert page.url == guarded.address
    assert guarded.issuer.grants.count("refresh_token") > 1
    assert guarded.graphql("{ writes(first: 1) { nodes { by { name } } } }")["writes"]["nodes"] == [
        {"by": {"name": "Planning"}}
    ]
    press(page, "Sign out")
    expect(page.locator("h1")).to_have_text("Sign in")


@pytest.mark.slow
def test_a_reader_is_told_which_role_is_missing(guarded, page):
    page.goto(guarded.address)
    sign_in(page, "Visitor")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text('needs the role "editor"')
    assert "403" in page.errors.pop()


@pytest.mark.slow
def test_a_sign_in_that_fails_says_why_and_a_fixed_token_still_works(guarded, page):
    page.goto(f"{guarded.url}/?code=any&state=not-from-this-tab")
    expect(page.get_by_role("alert")).to_contain_text("not started in this tab")
    press(page, "Sign in")
    page.get_by_role("link", name="Refuse").click()
    expect(page.get_by_role("alert")).to_contain_text("access_denied")
    press(page, "Use a token instead")
    expect(page.get_by_role("dialog")).to_be_visible()
    fill_in(page, {"Token": FIXED})
    press(page, "Go on")
    settle(page)
    expect(page.locator(".card")).to_be_visible()
    assert "401" in page.errors.pop()


def test_the_page_may_call_the_issuer_and_nobody_else(guarded, demo):
    assert guarded.get("/").headers["content-security-policy"].endswith(f"connect-src 'self' {guarded.issuer.url}")
    assert demo.get("/").headers["content-security-policy"].endswith("connect-src 'self'")


def test_a_client_id_needs_an_issuer():
    with pytest.raises(WatergraphError, match="WATERGRAPH_OIDC_ISSUER"):
        check_tokens(Settings(oidc_client_id="explorer"))
