// Package migrate copies Fedora objects, whole and with their dates, from a
// source into Hatband's Fedora. It is a part of the service, not a library.
//
// Each object arrives in one ingest, which leaves the fingerprint of its original
// in the audit trail. So the target itself says what was copied and whether anybody
// has touched it since, however a run ended. The state store only adds what the
// target cannot know: what has been deleted there, and what is indexed.
package migrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/migrate/documents"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/config"
	"hatband/internal/observe/auditlog"
	"hatband/internal/server"
	"hatband/internal/upstream/census"
)

// DefaultWorkers is how many objects are copied at a time, unless Options say otherwise.
const DefaultWorkers = 8

// Options say what to copy.
type Options struct {
	// From is the URL of a Fedora, or a folder.
	From string
	// Contexts and PIDs, which are patterns, each narrow the selection unless empty.
	Contexts, PIDs []string
	Workers        int
	// DryRun reads and checks all that would be copied, and writes nothing.
	DryRun bool
	// AcceptMismatch copies content that lacks its recorded digest or size.
	AcceptMismatch bool
	// CopyDeleted copies again what was migrated and then deleted in the target.
	CopyDeleted bool
	// Log is told of the source's damaged objects. It may be nil.
	Log *slog.Logger
	// Progress may be nil. It is not called concurrently.
	Progress func(done, total int)
}

// Check refuses options that cannot be meant, and gives From its one spelling.
func (o *Options) Check(cfg *config.Config) (err error) {
	switch o.From = strings.TrimSpace(o.From); {
	case o.From == "":
		return errors.New("say what to copy with --from: a Fedora's URL or a folder")
	case o.Workers < 0 || o.Workers > 64:
		return errors.New("--workers must be from 1 to 64")
	case cfg.ReadOnly && !o.DryRun:
		return errors.New("read-only is set, which allows only --dry-run")
	case !source.IsURL(o.From):
		o.From, err = filepath.Abs(o.From)
	case strings.TrimRight(o.From, "/") == strings.TrimRight(cfg.FedoraURL, "/"):
		return errors.New("--from and --fedora-url name the same Fedora, which Hatband serves as it is, without a migration")
	default:
		// This keeps a password in the URL out of the report.
		o.From = strings.TrimRight(o.From, "/")
		_, err = fedora.New(fedora.Config{URL: o.From})
	}
	for _, pattern := range o.PIDs {
		if _, bad := path.Match(pattern, ""); bad != nil {
			return fmt.Errorf("--pid %q: %w", pattern, bad)
		}
	}
	for _, id := range o.Contexts {
		err = cmp.Or(err, fedora.ValidPID(id))
	}
	return err
}

type migration struct {
	Options
	*server.Service
	report *report.Report
	// auditLog is nil unless the audit log has a file: a line for each object would bury the terminal.
	auditLog *auditlog.Log
	// dir holds the replacements that are under way, and temporary files.
	dir     string
	source  source.Source
	target  source.Opener
	queue   *queue
	indexer indexer

	// incomplete is set if the source may hold more than it has listed.
	incomplete bool
	// askFirst is set once the target has turned out to hold objects of the source.
	askFirst atomic.Bool
	// silent counts the objects in a row that failed for want of a Fedora.
	silent atomic.Int64
	stop   context.CancelCauseFunc
	// uploads is held exclusively for an object whose uploads could expire.
	uploads sync.RWMutex
	// stuck has the objects whose replacement could not be finished at the start.
	stuck map[string]bool
}

// Run migrates into a service from [server.OpenToWrite], with options that have
// passed [Options.Check]. What fails for one object goes into the report; an error
// means that the run has stopped early. Running again goes on from there.
func Run(ctx context.Context, service *server.Service, cfg *config.Config, o Options, r *report.Report) error {
	m := &migration{Options: o, Service: service, report: r, dir: filepath.Join(cfg.DataDir, "migration"), stuck: map[string]bool{}}
	if cfg.AuditLog != "" {
		m.auditLog = service.Audit
	}
	m.target, m.indexer.migration = source.Fedora(service.Fedora, m.dir), m
	r.Show(TotalListed, TotalCopied, TotalReplaced, TotalUnchanged, TotalKept, TotalUnselected, TotalFailed, TotalVersions, TotalBytes)
	if err := os.MkdirAll(m.dir, 0o700); err != nil {
		return err
	}
	// This comes first, since it needs no source, and the source may have died.
	if err := m.resumeReplacements(ctx); err != nil {
		return err
	}
	pids, err := m.list(ctx, cfg)
	if err == nil {
		err = m.prepareTarget(ctx, pids)
	}
	if err != nil {
		return err
	}
	m.queue = newQueue(pids, m.matches, m.Progress)
	err = m.copyAll(ctx)
	r.Count(TotalUnselected, int64(m.queue.unselected()))
	// What has been copied is put on record even after an interruption.
	if err := cmp.Or(err, m.indexer.finish(ctx)); err != nil {
		return errors.Join(err, m.indexer.abandon(context.WithoutCancel(ctx)))
	}
	if m.queue.unselected() == len(pids) && len(pids) > 0 {
		return errors.New("no object of the source is in the selection")
	}
	if m.incomplete {
		return nil // What the list lacks need not be gone.
	}
	return m.reportVanished(ctx, pids)
}

func (m *migration) list(ctx context.Context, cfg *config.Config) ([]string, error) {
	var err error
	m.source, err = source.New(ctx, m.From, source.Options{
		User: cfg.FromUser, Password: string(cfg.FromPassword), State: m.DB, Log: m.Log, TempDir: m.dir,
	})
	if errors.Is(err, fedora.ErrUnauthorized) {
		return nil, fmt.Errorf("the source refuses the user %q: check HATBAND_FROM_USER and HATBAND_FROM_PASSWORD, "+
			"and that its policies allow API-M from this host (by default, only from its own)", cfg.FromUser)
	} else if err != nil {
		return nil, fmt.Errorf("--from: %w", err)
	}
	if !source.IsURL(m.From) {
		m.source = documents.Add(m.source, documents.Options{Folder: m.From, Namespace: cfg.PIDNamespace, Fetcher: m.Fetcher})
	}
	listing, err := m.source.List(ctx)
	if m.incomplete = errors.Is(err, census.ErrIncomplete); m.incomplete {
		m.report.Add(kindIncomplete, report.Finding{Object: m.From, Cause: err.Error()})
	}
	if err != nil && (!m.incomplete || len(listing.PIDs) == 0) {
		return nil, fmt.Errorf("listing the source: %w", err)
	}
	m.report.Count(TotalListed, int64(len(listing.PIDs)))
	for _, file := range listing.Others {
		m.reportFile(file)
	}
	for _, id := range m.Contexts {
		if _, found := slices.BinarySearch(listing.PIDs, id); !found && !m.incomplete {
			m.report.Add(kindNoContext, report.Finding{Object: id, Cause: "the source has no such object"})
		}
	}
	if len(listing.PIDs) == 0 {
		return nil, fmt.Errorf("there is no object in %s", m.From)
	}
	return listing.PIDs, nil
}

// prepareTarget makes sure that the target keeps the source's PIDs, and will mint
// none of them: neither of those that wait, nor of those that are not selected.
func (m *migration) prepareTarget(ctx context.Context, pids []string) error {
	target, err := m.Fedora.Describe(ctx)
	if err != nil {
		return err
	}
	highest := map[string]int64{}
	for _, pid := range pids {
		namespace, _, _ := strings.Cut(pid, ":")
		highest[namespace] = max(highest[namespace], store.Serial(pid))
		if retained := target.RetainPIDs; m.matches(pid) && len(retained) > 0 && !slices.Contains(retained, "*") && !slices.Contains(retained, namespace) {
			return fmt.Errorf("the target would give %s another PID: add %s to retainPIDs in its fedora.fcfg", pid, namespace)
		}
	}
	for namespace, n := range highest {
		if n == 0 || m.DryRun {
			continue
		}
		if err := m.Commands.ReserveIDs(ctx, namespace, n); err != nil {
			return fmt.Errorf("reserving the ids up to %s:%d: %w", namespace, n, err)
		}
	}
	return nil
}

func (m *migration) copyAll(ctx context.Context) error {
	ctx, m.stop = context.WithCancelCause(ctx)
	defer m.stop(nil)
	var workers sync.WaitGroup
	for range cmp.Or(m.Workers, DefaultWorkers) {
		workers.Go(func() {
			for ctx.Err() == nil {
				pid, ok := m.queue.take()
				if !ok {
					return
				}
				m.queue.done(pid, m.visit(ctx, pid))
				if err := m.indexer.catchUp(ctx); err != nil {
					m.stop(err)
				}
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}

// reportVanished names the copies whose originals have been deleted since.
func (m *migration) reportVanished(ctx context.Context, pids []string) error {
	return ledger{m.DB}.each(ctx, m.From, func(pid string) error {
		if _, listed := slices.BinarySearch(pids, pid); listed || !m.matches(pid) {
			return nil
		}
		_, err := m.Fedora.GetObjectProfile(ctx, pid)
		if err == nil {
			m.report.Add(kindVanished, report.Finding{Object: pid, Cause: "an earlier run copied it, and the source no longer has it"})
		} else if !errors.Is(err, fedora.ErrNotFound) {
			return err
		}
		return nil
	})
}
