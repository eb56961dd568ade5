//go:build linux

package api_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gatehouse-iam/gatehouse/api"
	"github.com/gatehouse-iam/gatehouse/internal/testenv"
)

// A migration is a node whose SiteMinder server is another node, with one OpenLDAP behind both.
type migration struct {
	*server
	t         *testing.T
	old       smClient
	slapd     *testenv.Slapd
	directory string // its settings
	wiki      string // a key
}

const annsDN, annsPassword = "uid=ann," + testenv.LDAPPeople, "<ann's> password"

func startMigration(t *testing.T) *migration {
	m := &migration{server: start(t), t: t, old: startIntranet(t), slapd: testenv.OpenLDAP(t)}
	for _, name := range []string{"ann", "boss"} {
		m.slapd.Apply(fmt.Sprintf("dn: uid=%s,%s\nobjectClass: inetOrgPerson\ncn: %[1]s\nsn: %[1]s\nuserPassword:: %[3]s\n",
			name, testenv.LDAPPeople, base64.StdEncoding.EncodeToString([]byte(annsPassword))))
	}
	m.slapd.Apply("dn: cn=IT," + testenv.LDAPGroups + "\nobjectClass: groupOfNames\nmember: uid=boss," + testenv.LDAPPeople + "\n")
	m.directory = fmt.Sprintf("directories: {corp: {preset: openldap, servers: %q, ca: %q, base: %q, bind_dn: %q, bind_password: %q, administrators: [IT]}}\n",
		m.slapd.TLSURL, m.slapd.CA, testenv.LDAPBase, testenv.LDAPReader, testenv.LDAPReaderPassword)
	m.old.apply(t, m.directory)
	m.apply(t, m.directory+"settings: {passwords: {max_failures: 3}}\nusers: {clerk: {}}\n---\napplication: wiki\n---\napplication: shop")
	m.apply(t, m.settings(m.old.URL, m.basic()))
	m.wiki = m.newKey(t, "wiki", "web")
	return m
}

func (m *migration) basic() string {
	return "user: gatehouse, password: " + strings.TrimPrefix(m.old.authorization, "Bearer ")
}

func (m *migration) settings(url, more string) string {
	return fmt.Sprintf("siteminder: {url: %q, app_id: intranet, resource: /staff/, directory: corp, tokens_from: [wiki], %s}", url, more)
}

func (m *migration) try(user, password string) *reply {
	m.t.Helper()
	return m.do(m.t, "POST /v1/sessions", "", credentials(user, password))
}

func (m *migration) bring(key, token string) *reply {
	m.t.Helper()
	return m.do(m.t, "POST /v1/sessions", key, encode(map[string]string{"method": "siteminder-token", "artifact": token}))
}

func (m *migration) tokenOf(user string) string {
	return m.old.login("login", "/staff/", user, annsPassword).gives("LOGIN_SUCCESS").SessionToken
}

func TestSiteMinderChecksThePasswordsOfItsDirectory(t *testing.T) {
	t.Parallel()
	m := startMigration(t)
	m.try("ann", annsPassword).is(201).has("method", `"siteminder"`).has("application", "null")
	m.try("ann", "wrong").is(401)
	if binds := m.slapd.Binds(annsDN); binds != 2 {
		t.Errorf("two passwords were tried %d times", binds)
	}
	m.old.do(t, "GET /v1/users/ann/sessions", m.old.admin, "").is(200).has("items", "[]")
	// The other node has a clerk with this password, and an admin with this one's.
	m.try("clerk", "clerk").is(401)
	m.do(t, "POST /v1/sessions", "", encode(map[string]string{"method": "siteminder", "user": "admin", "password": adminPassword})).is(401)

	forAnother := strings.Replace(m.settings(m.old.URL, m.basic()), "corp", "another", 1)
	m.do(t, "POST /v1/apply", m.admin, forAnother).fails(400, "invalid", `unknown directory "another"`)
	m.do(t, "DELETE /v1/directories/corp", m.admin, "").fails(409, "referenced", "still used by the siteminder")
	m.apply(t, "directories: {another: {preset: openldap, servers: [ldaps://127.0.0.1:1], base: dc=another, order: 9}}\n"+forAnother)
	m.try("ann", annsPassword).is(201).has("method", `"ldap"`)
	m.apply(t, m.settings(m.old.URL, m.basic())+"\nmethods: {siteminder: {disabled: true}}")
	m.try("ann", annsPassword).is(201).has("method", `"ldap"`)
}

func TestAnOutageOfSiteMinderLocksNobody(t *testing.T) {
	t.Parallel()
	m := startMigration(t)
	m.apply(t, m.settings(m.old.URL, "user: gatehouse, password: a wrong one"))
	for range 4 {
		m.try("ann", annsPassword).fails(503, "unavailable", "no verdict")
	}
	m.apply(t, m.settings(m.old.URL, m.basic()))
	m.try("ann", annsPassword).is(201)
	for range 3 {
		m.try("ann", "wrong").is(401)
	}
	m.bring(m.wiki, m.tokenOf("ann")).is(201)
	m.try("ann", annsPassword).is(401)
}

func TestAListedApplicationExchangesASiteMinderTokenForOneOfItsOwn(t *testing.T) {
	t.Parallel()
	m := startMigration(t)
	token := m.tokenOf("ann")
	ours := m.bring(m.wiki, token).is(201).has("user", `"ann"`).has("application", `"wiki"`).has("method", `"siteminder-token"`).text("token")
	m.bring(m.wiki, token).is(201)
	m.bring(m.newKey(t, "shop", "web"), token).is(401)
	m.do(t, "POST /v1/sessions", "", encode(map[string]string{"method": "siteminder-token", "artifact": token, "application": "wiki"})).is(401)
	m.do(t, "POST /v1/sessions", m.wiki, encode(map[string]string{"artifact": token})).is(401)
	m.try("boss", annsPassword).is(201).has("groups", `["IT", "gatehouse-admins"]`)
	for _, refused := range []string{m.tokenOf("boss"), m.old.token("clerk"), m.old.admin, strings.TrimPrefix(m.old.authorization, "Bearer "), "nonsense"} {
		m.bring(m.wiki, refused).is(401)
	}
	m.old.logout(tags("sessionToken", token)).gives("LOGOUT_SUCCESS")
	m.bring(m.wiki, token).is(401)
	m.skip(14 * time.Minute)
	m.do(t, whoAmI, ours, "").is(200)
	m.skip(2 * time.Minute)
	m.do(t, whoAmI, ours, "").is(401)
}

func TestGatehouseCanShowSiteMinderACertificate(t *testing.T) {
	t.Parallel()
	m := startMigration(t)
	url, issued := "https://"+m.old.listenTLS(t, api.ListenConfig{}), m.old.do(t, "POST /v1/apps/intranet/certificates", m.old.admin, `{"name": "new"}`).is(201)
	m.do(t, "POST /v1/apply", m.admin, m.settings(url, "")).fails(400, "invalid", "somewhere new")
	trust := fmt.Sprintf("password: unused, ca: %q", readFile(t, filepath.Join(m.old.dir, "ca.pem")))
	m.apply(t, m.settings(url, trust))
	m.try("ann", annsPassword).is(503)
	m.apply(t, m.settings(url, fmt.Sprintf("%s, certificate: %q, private_key: %q", trust, issued.text("chain"), issued.text("private_key"))))
	m.try("ann", annsPassword).is(201).has("method", `"siteminder"`)
}

func TestATenantCallsSiteMinderOnlyWithinItsReach(t *testing.T) {
	t.Parallel()
	m := startMigration(t)
	reach := func(addresses ...string) string {
		return encode(map[string]any{"reach": map[string]any{"addresses": addresses}})
	}
	admin, file := m.newTeam(t, reach(m.slapd.TLSAddress)), m.directory+m.settings(m.old.URL, m.basic())
	m.do(t, "POST /t/acme/v1/apply", admin, file).fails(403, "forbidden", "may not call")
	m.do(t, "PUT /v1/tenants/acme", m.admin, reach(m.slapd.TLSAddress, m.old.Listener.Addr().String())).is(200)
	m.do(t, "POST /t/acme/v1/apply", admin, file).is(200)
	m.do(t, "POST /t/acme/v1/sessions", "", credentials("ann", annsPassword)).is(201).has("method", `"siteminder"`)
	m.do(t, "PUT /v1/tenants/acme", m.admin, reach(m.slapd.TLSAddress)).is(200)
	m.do(t, "POST /t/acme/v1/sessions", "", credentials("ann", annsPassword)).is(503)
}

func TestASiteMinderServerThatHangsHoldsOnlySoManyCalls(t *testing.T) {
	t.Parallel()
	m := startMigration(t)
	arrived, release := make(chan struct{}, 65), make(chan struct{})
	hung := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { arrived <- struct{}{}; <-release }))
	defer hung.Close()
	m.apply(t, m.settings(hung.URL, m.basic()+", timeout_seconds: 25"))
	var calls sync.WaitGroup
	for range 64 {
		answered := make(chan struct{})
		calls.Go(func() { defer close(answered); m.bring(m.wiki, "a token") })
		select {
		case <-arrived:
		case <-answered:
			t.Error("a call was not let out")
		}
	}
	if m.bring(m.wiki, "a token"); len(arrived) > 0 {
		t.Error("a 65th call went out")
	}
	close(release)
	calls.Wait()
	m.apply(t, m.settings(m.old.URL, m.basic()))
	m.try("ann", annsPassword).is(201)
}
