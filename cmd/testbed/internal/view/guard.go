package view

import (
	"crypto/subtle"
	"net/http"
	"net/url"
)

// guard lets through only the page's own requests. The token keeps out other users
// of this machine. The check of Host keeps out a site whose name has been pointed
// at loopback, and that of Origin a site's scripts. Any port will do, so that ssh can forward one.
func guard(token string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range map[string]string{
			"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff",
			"X-Frame-Options": "DENY", "Cross-Origin-Resource-Policy": "same-origin",
		} {
			w.Header().Set(name, value)
		}
		host, origin := (&url.URL{Host: r.Host}).Hostname(), r.Header.Get("Origin")
		switch {
		case host != "127.0.0.1" && host != "localhost":
			http.Error(w, "testbed view answers only as 127.0.0.1 or localhost", http.StatusForbidden)
		case origin != "" && origin != "http://"+r.Host:
			http.Error(w, "testbed view answers only its own page", http.StatusForbidden)
		case subtle.ConstantTimeCompare([]byte(r.URL.Query().Get("token")), []byte(token)) != 1:
			http.Error(w, "the token is missing or wrong; open the whole address that testbed view printed", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
