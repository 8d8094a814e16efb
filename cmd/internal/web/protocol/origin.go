package protocol

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// AnyOrigin stands for the pages of all sites.
const AnyOrigin = "*"

// Origins are the sites whose pages may query the endpoint from a browser, each as ParseOrigin gives it.
type Origins []string

// ParseOrigin returns the origin of a site as a browser sends it, or AnyOrigin.
func ParseOrigin(text string) (string, error) {
	text = strings.TrimSpace(text)
	if text == AnyOrigin {
		return text, nil
	}
	u, err := url.Parse(strings.ToLower(text))
	// The origin "null" is not one site: any page can get it, in a sandboxed frame.
	if err != nil || u.Scheme == "" || u.Hostname() == "" || u.User != nil || strings.Contains(u.Host, "*") {
		return "", fmt.Errorf("%q is not an origin, such as https://example.org or http://localhost:8080", text)
	}
	origin := u.Scheme + "://" + strings.TrimSuffix(u.Host, defaultPorts[u.Scheme])
	if u.Path != "" && u.Path != "/" || u.RawQuery != "" || u.Fragment != "" {
		return "", fmt.Errorf("%q names a page, but a browser tells only whole sites apart; give %s", text, origin)
	}
	return origin, nil
}

var defaultPorts = map[string]string{"http": ":80", "https": ":443"}

// Admit returns the endpoint with the headers by which a browser lets pages of the origins read its answers, errors
// included. It answers their preflight requests itself.
func (o Origins) Admit(endpoint http.Handler) http.Handler {
	if len(o) == 0 {
		return endpoint
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		admitted := o.setHeaders(w.Header(), r.Header.Get("Origin"))
		isPreflight := r.Method == http.MethodOptions && r.Header.Get("Access-Control-Request-Method") != ""
		switch {
		case !isPreflight:
			endpoint.ServeHTTP(w, r)
		case !admitted:
			http.Error(w, "pages of this origin are not served; see --allow-origin", http.StatusForbidden)
		case r.URL.Query().Has("update"):
			http.Error(w, errUpdateFromPage.Error(), http.StatusForbidden)
		default:
			answerPreflight(w, r)
		}
	})
}

// errUpdateFromPage is the answer to an update that a browser sends. A preflight request does not tell an update from a
// query, and a form has none, so it is the update itself that must be refused.
var errUpdateFromPage = Refuse(http.StatusForbidden, "a web page may only query; --allow-origin opens no updates")

// setHeaders admits an origin, if it is one of o, and reports whether it is.
func (o Origins) setHeaders(header http.Header, origin string) bool {
	header.Add("Vary", "Origin")
	switch {
	case origin == "":
		return false
	case slices.Contains(o, origin):
		header.Set("Access-Control-Allow-Origin", origin)
		// A proxy in front may ask for a login. Only a site that is named may use the one that the browser remembers.
		header.Set("Access-Control-Allow-Credentials", "true")
	case slices.Contains(o, AnyOrigin):
		header.Set("Access-Control-Allow-Origin", AnyOrigin)
	default:
		return false
	}
	header.Set("Access-Control-Expose-Headers", WarningHeader+", Content-Disposition, Retry-After")
	return true
}

func answerPreflight(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Access-Control-Allow-Methods", "GET, HEAD, POST")
	// No header gives a page more rights, so it may send those that it likes.
	header.Add("Vary", "Access-Control-Request-Headers")
	for _, names := range r.Header.Values("Access-Control-Request-Headers") {
		header.Add("Access-Control-Allow-Headers", names)
	}
	// Chromium asks this before a public page may reach a server on the user's own machine.
	if r.Header.Get("Access-Control-Request-Private-Network") == "true" {
		header.Set("Access-Control-Allow-Private-Network", "true")
	}
	header.Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
}
