package protocol

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/updates"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

func (e *Endpoint) update(w http.ResponseWriter, r *Request) error {
	if err := e.authorise(w, r); err != nil {
		return err
	}
	u, err := queries.ParseUpdate(r.Form.Get("update"), r.base())
	if err != nil {
		return err
	}
	dataset, err := r.dataset("using-graph-uri", "using-named-graph-uri")
	switch {
	case err != nil:
		return err
	case u.Loads():
		return Refuse(http.StatusForbidden, "LOAD is not served; use stemma load")
	case r.Form.Get("at") != "":
		return Refuse(http.StatusBadRequest, "the past cannot be updated")
	case dataset != nil:
		if u, err = u.Using(*dataset); err != nil {
			return refusal{http.StatusBadRequest, err}
		}
	}
	if err := rules.WarnIfStale(r.Context(), e.Engine, u.Reads(), e.Engine.StrictDefaultGraph); err != nil {
		return err
	}
	changes, err := updates.Apply(r.Context(), e.Engine, u)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	r.setWarningHeader(w)
	return output.WriteJSON(w, output.JSONL, changes)
}

func (e *Endpoint) authorise(w http.ResponseWriter, r *Request) error {
	switch {
	case r.Method != http.MethodPost:
		w.Header().Set("Allow", "POST")
		return Refuse(http.StatusMethodNotAllowed, "an update must be sent by POST")
	case len(e.Origins) > 0 && r.Header.Get("Origin") != "": // a browser sends it with every POST
		return errUpdateFromPage
	case e.Token == "":
		return Refuse(http.StatusForbidden, "this endpoint is read-only; the operator can start it with --allow-update")
	case !r.hasToken(e.Token):
		// Not Basic, which a browser would ask for, remember, and send for any page.
		w.Header().Set("WWW-Authenticate", "Bearer")
		return Refuse(http.StatusUnauthorized, "an update needs the token, as Authorization: Bearer TOKEN")
	}
	return nil
}

// hasToken compares digests, so that the time taken tells neither the token's bytes nor its length.
func (r *Request) hasToken(token string) bool {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	given = strings.TrimLeft(given, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		_, given, _ = r.BasicAuth() // which also takes its scheme in any case
	}
	want, got := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(given))
	return subtle.ConstantTimeCompare(want[:], got[:]) == 1
}
