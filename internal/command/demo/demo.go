// Package demo runs Hatband on a disposable Fedora, with sample content. It is
// a part of the service, not a library.
package demo

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"

	"hatband/adapter/access"
	"hatband/fedora"
	"hatband/internal/account"
	"hatband/internal/config"
	"hatband/internal/localfedora"
	"hatband/internal/server"
)

// namespace is that of the ids in the requests of the examples folder.
const namespace = "escidoc"

const foreignNamespace = "library"

// Run starts Fedora and Hatband, tells out how to use them, and returns when
// ctx has ended and both are gone. Whatever cfg says, it uses no Fedora, state
// store or audit log but its own.
func Run(ctx context.Context, cfg config.Config, out io.Writer, log *slog.Logger) error {
	// Fedora takes a while to start, so a busy port is better found first.
	probe, err := new(net.ListenConfig).Listen(ctx, "tcp", cfg.Listen)
	if err != nil {
		return fmt.Errorf("%w (choose another address with --listen)", err)
	}
	probe.Close()

	process, err := localfedora.Start(ctx, localfedora.Options{Progress: out})
	if err != nil {
		return unlessInterrupted(ctx, err)
	}
	cfg.FedoraURL, cfg.FedoraUser, cfg.FedoraPassword = process.URL, process.User, config.Secret(process.Password)
	// Fedora's temporary home is removed however this process ends.
	cfg.DataDir = filepath.Join(process.Home, "hatband-data")
	cfg.DatabaseURL, cfg.AuditLog = "", filepath.Join(cfg.DataDir, "audit.log")
	cfg.PIDNamespace, cfg.ReadOnly, cfg.BaseURL, cfg.TLSCert, cfg.TLSKey = namespace, false, "", "", ""

	cfg.Mappings = filepath.Join(process.Home, "mappings.yaml")
	if err := addForeign(ctx, process, cfg.Mappings); err != nil {
		return errors.Join(unlessInterrupted(ctx, err), process.Stop())
	}

	s, err := server.Start(ctx, &cfg, log)
	if err != nil {
		return errors.Join(unlessInterrupted(ctx, err), process.Stop())
	}
	err = unlessInterrupted(ctx, show(ctx, s, process, string(cfg.DemoPassword), out))
	return errors.Join(err, s.Shutdown(), process.Stop())
}

// addForeign comes before Hatband's start, as a site's own objects do.
func addForeign(ctx context.Context, process *localfedora.Process, mappings string) error {
	client, err := fedora.New(fedora.Config{URL: process.URL, User: process.User, Password: process.Password})
	if err != nil {
		return err
	}
	if _, err := Plant(ctx, client, foreignNamespace); err != nil {
		return err
	}
	return os.WriteFile(mappings, []byte("mappings: ["+Mapping+"]\n"), 0o600)
}

func unlessInterrupted(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}

func show(ctx context.Context, s *server.Server, process *localfedora.Process, password string, out io.Writer) error {
	site, err := Furnish(ctx, s.Repository, namespace)
	if err != nil {
		return err
	}
	logins, callers, err := addAccounts(ctx, s.Accounts, password)
	if err != nil {
		return err
	}
	item, err := Fill(ctx, s.Repository, site.Context, callers["depositor"], callers["moderator"])
	if err != nil {
		return err
	}
	url := "http://" + s.Address
	fmt.Fprintf(out, `
Web console    %[1]s
Fedora         %[2]s  (%[3]s:%[4]s)

Unit           %[1]s/oum/organizational-unit/%[5]s
Context        %[1]s/ir/context/%[6]s
Content model  %[1]s/cmm/content-model/%[7]s
Released item  %[1]s/ir/item/%[8]s
Its file       %[1]s/ir/item/%[8]s/components/component/%[9]s/content
Foreign book   %[1]s/objects/%[15]s:book
Its manifest   %[1]s/iiif/%[15]s:book/manifest
Found words    %[1]s/objects/%[15]s:5?q=brim

Logins         %[10]s
               %[11]s
               %[12]s

For the commands in the README, paste this into another terminal:

export HATBAND=%[13]s LOGIN=%[14]s

Ctrl-C stops both servers and deletes their data.
`, url, process.URL, process.User, process.Password, site.Unit, site.Context, site.Model, item.ID, item.Components[0].ID,
		logins["admin"], logins["depositor"], logins["moderator"], shellQuote(url), shellQuote(logins["depositor"]), foreignNamespace)

	return wait(ctx, s, process)
}

func wait(ctx context.Context, s *server.Server, process *localfedora.Process) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		select {
		case <-process.Done():
			cancel(errors.New("the demo's Fedora has ended"))
		case <-ctx.Done():
		}
	}()
	return cmp.Or(s.Wait(ctx), context.Cause(ctx))
}

// addAccounts returns NAME:PASSWORD and the caller for each name. Without a password, each gets a random one.
func addAccounts(ctx context.Context, accounts *account.Store, password string) (map[string]string, map[string]access.Caller, error) {
	logins, callers := map[string]string{}, map[string]access.Caller{}
	// The roles hold in every context, since SCAPE and Trident deposit into the default one.
	for name, grant := range map[string]access.Grant{
		"admin":     {Role: access.SystemAdministrator},
		"depositor": {Role: access.Depositor},
		"moderator": {Role: access.Moderator},
	} {
		draft := account.Draft{Login: name, Password: cmp.Or(password, strings.ToLower(rand.Text()[:16])), Grants: []access.Grant{grant}}
		added, err := accounts.Add(ctx, draft)
		if err != nil {
			return nil, nil, fmt.Errorf("add the account %s: %w", name, err)
		}
		logins[name], callers[name] = name+":"+draft.Password, added.Caller()
	}
	return logins, callers, nil
}

func shellQuote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }
