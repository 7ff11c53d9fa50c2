// Package adapter is the repository behind every protocol. It decides who may do
// what, runs the life cycle and the content-model rules, and has the result
// stored in Fedora. It knows no HTTP, and is a part of the service, not a library.
//
// [Adapter] says who uses which type. A method that
// fails has changed nothing, unless its error says that the outcome is open; the
// work is then finished or undone as a whole once Fedora answers.
package adapter

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/catalogue"
	"hatband/adapter/closings"
	"hatband/adapter/derive"
	"hatband/adapter/index"
	"hatband/adapter/journal"
	"hatband/adapter/locks"
	"hatband/adapter/mapping"
	"hatband/adapter/queue"
	"hatband/adapter/ranked"
	"hatband/adapter/store"
	"hatband/cache"
	"hatband/fedora"
	"hatband/internal/account"
	"hatband/internal/fetch"
	"hatband/internal/observe/auditlog"
	"hatband/internal/staging"
	"hatband/internal/state"
	"hatband/internal/state/cluster"
	"hatband/internal/upstream/census"
)

// Config is what an Adapter is made of.
type Config struct {
	Fedora   *fedora.Client
	DB       *state.DB
	Cluster  *cluster.Instance
	Cache    *cache.Cache
	Fetcher  *fetch.Fetcher
	Staging  *staging.Area
	Renderer *derive.Renderer
	Log      *slog.Logger
	Audit    *auditlog.Log
	// MemberGrants lists everybody's grants that reach from a container to its members.
	MemberGrants func(context.Context) ([]access.Holding, error)
	// Directory finds the groups, some of which select the people of a unit.
	Directory func(context.Context) (*account.Directory, error)
	// SearchTurn runs a caller's search when there is room for a brief or a long one. Nil runs it at once.
	SearchTurn func(ctx context.Context, long bool, search func(context.Context) error) error

	// Namespace is that of new ids.
	Namespace string
	// HandlePrefix comes before the id in a minted PID.
	HandlePrefix string
	// RelationNamespaces hold more predicates of content relations, besides eSciDoc's.
	RelationNamespaces []string
	// RightsAllow has more wordings of a PREMIS restriction that close nothing.
	RightsAllow []string
	// CacheTTL is how long a change made directly in Fedora may go unseen.
	CacheTTL time.Duration
	// Mappings say how foreign objects are read.
	Mappings mapping.Set
	// FullText has the text of files read and searched.
	FullText bool
	// ReadOnly refuses each change, and leaves unfinished work for another run.
	ReadOnly bool
	// QueueDir holds the files of asynchronous ingests, of which QueueLimit may wait.
	QueueDir   string
	QueueLimit int
	// Command is for a repository that writes beside the server's. Its user holds
	// [state.DB.LockCommand].
	Command bool
}

// Adapter has one door for each kind of user. All are safe for concurrent use. Only one
// server and one command may write to a state store in SQLite.
type Adapter struct {
	Repository *Repository
	Front      *Front
	Background *Background
	Commands   *Commands
}

// Repository is what the protocols are given. It checks the caller of each request.
type Repository struct {
	*writer
	Models    *Models
	Status    *Status
	Finder    *Finder
	Texts     *Texts
	Images    *Images
	Units     *Units
	Harvest   *Harvest
	Sets      *Sets
	Relations *Relations

	renderer   *derive.Renderer
	spareReads chan struct{}
}

// Models serves content models and metadata application profiles. Everybody may read
// those, so a method that reads nothing else takes no caller.
type Models struct {
	*reader
	objects *Repository
}

// Status tells of the state of the service, and lets staff look after it.
type Status struct{ *writer }

// Front is for Fedora's own API. Its callers are Fedora's users, whom Fedora checks.
type Front struct{ *indexer }

// Background is the server's own work, which has no caller.
type Background struct {
	*writer
	texts   *Texts
	harvest *Harvest
}

// Commands is for whoever holds the data folder, and so checks no caller.
type Commands struct {
	*writer
	reserved reservedIDs
}

// The doors share three layers, each of which knows only those before it.

// reader reads objects and the rules on them, and decides who may see what.
type reader struct {
	store     *store.Store
	index     *index.Index
	ranked    *ranked.Store
	catalogue *catalogue.Catalogue
	cache     *cache.Cache
	fetcher   *fetch.Fetcher
	staging   *staging.Area
	log       *slog.Logger

	memberGrants func(context.Context) ([]access.Holding, error)
	directory    func(context.Context) (*account.Directory, error)
	searchTurn   func(ctx context.Context, long bool, search func(context.Context) error) error

	readOnly                     bool
	namespace, handlePrefix      string
	relationNamespaces, allowing []string
}

// indexer keeps the state store up to date with Fedora, and writes nothing to Fedora.
type indexer struct {
	*reader
	db        *state.DB
	closings  *closings.Ledger
	locks     locks.Table
	cluster   *cluster.Instance
	reindexer *reindexer
}

// writer commits, and finishes what a failure has left.
type writer struct {
	*indexer
	journal  *journal.Journal
	queue    *queue.Queue
	auditLog *auditlog.Log
}

// New returns an adapter without calling Fedora. See [Background.Run].
func New(ctx context.Context, cfg Config) (*Adapter, error) {
	j, err := openJournal(ctx, cfg)
	if err != nil {
		return nil, err
	}
	log, ix, reserved := cmp.Or(cfg.Log, slog.Default()), index.New(cfg.DB), reservedIDs{cfg.DB}
	objects, ledger := store.New(cfg.Fedora, cfg.Cache, cfg.Namespace, cfg.CacheTTL), closings.New(cfg.DB, log)
	objects.Mappings, objects.Reserved, objects.Undone, objects.NamedBy = cfg.Mappings, reserved.highest, ledger.Check, ix.NamedBy
	objects.ListedBy, objects.OwnerOf = ix.ListedBy, ix.OwnerOf
	objects.Census = census.New(cfg.Fedora, cfg.DB, census.Own, cfg.Log)
	objects.Census.Searching = objects.Searching
	reads := &reader{
		store: objects, index: ix, ranked: ranked.New(cfg.DB, ix, cfg.FullText), catalogue: catalogue.New(cfg.DB, ix), cache: cfg.Cache, fetcher: cfg.Fetcher, staging: cfg.Staging, log: log,
		memberGrants: cfg.MemberGrants, directory: cfg.Directory, searchTurn: cfg.SearchTurn,
		readOnly: cfg.ReadOnly, namespace: cfg.Namespace, handlePrefix: cfg.HandlePrefix,
		relationNamespaces: append([]string{store.StockRelations}, cfg.RelationNamespaces...), allowing: cfg.RightsAllow,
	}
	objects.Retitle = reads.retitle
	writes := &writer{
		indexer: &indexer{reader: reads, db: cfg.DB, closings: ledger, reindexer: newReindexer()},
		journal: j, queue: queue.New(cfg.DB, cfg.Cluster, cfg.QueueDir, cfg.QueueLimit, log), auditLog: cfg.Audit,
	}
	writes.join(cfg)
	r := &Repository{writer: writes, Status: &Status{writes}, renderer: cfg.Renderer, spareReads: make(chan struct{}, parallelReads)}
	r.Models, r.Texts, r.Units = &Models{reads, r}, &Texts{r}, &Units{r}
	r.Finder, r.Images, r.Harvest = &Finder{r}, &Images{r}, newHarvest(r, cfg)
	r.Sets, r.Relations = &Sets{writes}, &Relations{reads, r}
	return &Adapter{r, &Front{writes.indexer}, &Background{writes, r.Texts, r.Harvest}, &Commands{writes, reserved}}, nil
}
