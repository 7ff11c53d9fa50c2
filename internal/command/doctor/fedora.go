package doctor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"hatband/fedora"
	"hatband/internal/config"
)

// site is a Fedora that takes the credentials.
type site struct {
	*config.Config
	fedora *fedora.Client
}

// connect reports on the version and the credentials. It returns nil if no more can be asked.
func connect(ctx context.Context, cfg *config.Config, r *Report) *site {
	const whereIsFedora = "set --fedora-url or HATBAND_FEDORA_URL to Fedora's base URL, such as http://localhost:8080/fedora"
	client, err := fedora.New(fedora.Config{URL: cfg.FedoraURL, User: cfg.FedoraUser, Password: string(cfg.FedoraPassword), ReadOnly: cfg.ReadOnly})
	if err != nil {
		r.add("connection", Finding{Level: Failure, Text: "There is no usable URL of Fedora.", Mend: whereIsFedora + "."})
		return nil
	}
	s := &site{cfg, client}
	repository, err := client.Describe(ctx)
	switch {
	case errors.Is(err, fedora.ErrUnauthorized):
		r.add("credentials", s.refused())
		return nil
	case err != nil:
		r.add("connection", Finding{
			Level: Failure, Text: fmt.Sprintf("No Fedora answers at %s: %v.", cfg.FedoraURL, err), Mend: "start Fedora, or " + whereIsFedora + ".",
		})
		return nil
	}
	r.add("version", version(repository))
	if r.Failures() == 0 {
		r.add("credentials", s.credentials(ctx))
	}
	if r.Failures() > 0 {
		return nil
	}
	return s
}

// absence asks for an object that cannot be there, as only Fedora's own answer proves one absent.
func (s *site) absence(ctx context.Context) Finding {
	_, err := s.fedora.GetObjectProfile(ctx, "hatband-doctor:"+rand.Text())
	if errors.Is(err, fedora.ErrNotFound) {
		return ok("Fedora's own answer for a missing object arrives.")
	}
	return Finding{
		Level: Failure, Text: fmt.Sprintf("A missing object looks like an outage: %v.", err),
		Mend: "let a web server before Fedora pass its errors on as they are: turn off Apache's\nProxyErrorOverride, or nginx's proxy_intercept_errors.",
	}
}

func version(r fedora.Repository) Finding {
	name, before := r.Version, r.Before
	f := Finding{Level: Warning, Text: "Fedora " + name + " is untested. ", Mend: "upgrade to Fedora 3.8.1."}
	const unsafe = "It can undo a write when another client writes the same object at the same time"
	switch {
	case before(3) || !before(4):
		f.Level, f.Text, f.Mend = Failure, "Fedora "+name+" is no Fedora 3.", "point --fedora-url at a Fedora 3."
	case before(3, 4):
		f.Level, f.Text = Failure, "Fedora "+name+" has no conditional writes, on which every commit rests."
	case before(3, 7):
		f.Text += "It refuses a write to a busy object, which Hatband then repeats, and it sends a whole file for each byte range."
	case before(3, 8):
		f.Text += unsafe + ", and it sends a whole file for each byte range."
	case before(3, 8, 1):
		f.Text += unsafe + "."
	default:
		return ok("Fedora %s.", name)
	}
	if f.Level == Warning {
		f.Text += "\nIt also has faults with a managed RELS-EXT, which all of Hatband's own objects have."
		f.Mend = "upgrade to Fedora 3.8.1, or until then serve with --read-only."
	}
	return f
}

func (s *site) refused() Finding {
	f := Finding{
		Level: Failure, Text: fmt.Sprintf("Fedora refuses the user %q.", s.FedoraUser),
		Mend: "set HATBAND_FEDORA_USER and HATBAND_FEDORA_PASSWORD to a user with the role administrator\n" +
			"in FEDORA_HOME/server/config/fedora-users.xml.",
	}
	if s.FedoraPassword == "" {
		f.Text += " No password is set."
	}
	return f
}

func (s *site) credentials(ctx context.Context) Finding {
	switch err := s.fedora.Check(ctx); {
	case errors.Is(err, fedora.ErrUnauthorized):
		f := s.refused()
		f.Text = fmt.Sprintf("Fedora answers, but does not let the user %q call API-M from this host.", s.FedoraUser)
		f.Mend += "\nIf Fedora runs on another host, add this one's address to deny-apim-if-not-localhost.xml\nin " + policyFolder + "/default."
		return f
	case err != nil:
		return Finding{Level: Failure, Text: fmt.Sprintf("Fedora's API-M fails: %v.", err), Mend: "look for the cause in FEDORA_HOME/server/logs/fedora.log."}
	case string(s.FedoraPassword) == s.FedoraUser:
		return Finding{
			Level: Warning, Text: fmt.Sprintf("The password of %q is its name.", s.FedoraUser),
			Mend: "change it in FEDORA_HOME/server/config/fedora-users.xml and in HATBAND_FEDORA_PASSWORD.",
		}
	}
	return ok("The user %q may call API-M from this host.", s.FedoraUser)
}

const (
	// clockError is how far Fedora's Date headers can lag behind its clock.
	clockError = 2 * time.Second
	someSkew   = 5 * time.Second
	muchSkew   = 5 * time.Minute
)

func (s *site) clock() Finding {
	skew, direction := time.Until(s.fedora.Now())+clockError/2, "ahead of"
	if skew < 0 {
		skew, direction = -skew, "behind"
	}
	if skew < someSkew {
		return ok("Fedora's clock is within %s of this host's.", someSkew)
	}
	f := Finding{
		Level: Warning, Mend: "run NTP on both hosts. Stop Fedora before its clock is set back, and start it\nwhen the clock has passed its last write.",
		Text: fmt.Sprintf("Fedora's clock is %s %s this host's. The dates of versions, embargoes and\nFedora's own records will disagree.",
			skew.Round(time.Second), direction),
	}
	if skew >= muchSkew {
		f.Level = Failure
	}
	return f
}
