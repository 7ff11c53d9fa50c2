package doctor

import (
	"context"
	_ "embed" // for the policy
	"fmt"
	"net/http"
	"strings"
	"time"
)

// Policy is an XACML policy that closes Fedora to callers who have not logged in.
//
//go:embed deny-anonymous.xml
var Policy string

const (
	policyFolder = "FEDORA_HOME/data/fedora-xacml-policies/repository-policies"
	probeTimeout = 20 * time.Second
)

// probes are Fedora's ways to give out content or metadata. Each names
// something that every Fedora has, and has a short answer.
var probes = []struct{ name, path string }{
	{"datastreams", "/objects/fedora-system:FedoraObject-3.0/datastreams/DC/content"},
	{"API-A-Lite", "/get/fedora-system:FedoraObject-3.0/DC"},
	{"search", "/objects?pid=true&resultFormat=xml&query=pid%3Dfedora-system:FedoraObject-3.0"},
	{"the Resource Index", "/risearch?type=triples&lang=spo&format=N-Triples&limit=1&query=%3Cinfo:fedora/fedora-system:FedoraObject-3.0%3E+*+*"},
	{"OAI-PMH", "/oai?verb=ListMetadataFormats"},
}

// prober follows no redirect: one to a login page gives nothing away.
var prober = &http.Client{
	Timeout:       probeTimeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

func (s *site) anonymous(ctx context.Context) Finding {
	var open []string
	for _, probe := range probes {
		status, err := s.ask(ctx, probe.path, "", "")
		if err != nil {
			return Finding{Level: Warning, Text: fmt.Sprintf("Whether Fedora is open to anyone is unknown: %v.", err), Mend: "run the doctor again."}
		} else if status == http.StatusOK {
			open = append(open, probe.name)
		}
	}
	if len(open) == 0 {
		return ok("Fedora gives nothing to a caller without a login.")
	}
	f := Finding{
		Level: Failure,
		Text:  "Whoever reaches Fedora can read unreleased and private content without a login,\nthrough " + strings.Join(open, ", ") + ".",
		Mend:  "hatband doctor --print-policy > " + policyFolder + "/deny-anonymous.xml\nand restart Fedora. Clients that read Fedora without a login will then need one,\nand its own OAI-PMH provider will be off.",
	}
	if s.FrontAnonymous {
		f.Level = Warning
		f.Mend = "front-anonymous needs this, so keep all but Hatband from Fedora's port with a firewall."
	}
	return f
}

// ask returns the status with which Fedora answers a login other than Hatband's, or none.
func (s *site) ask(ctx context.Context, path, user, password string) (int, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimRight(s.FedoraURL, "/")+path, nil)
	if err != nil {
		return 0, err
	}
	if user != "" {
		request.SetBasicAuth(user, password)
	}
	response, err := prober.Do(request)
	if err != nil {
		return 0, err
	}
	return response.StatusCode, response.Body.Close()
}
