// Package adapter is the repository behind every protocol. It decides who may do
// what, runs the life cycle and the content-model rules, and has the result
// stored in Fedora. It knows no HTTP, and is a part of the service, not a library.
//
// Every method takes the caller and checks permission itself. A method that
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
	"hatband/adapter/index"
	"hatband/adapter/journal"
	"hatband/adapter/locks"
	"hatband/adapter/mapping"
	"hatband/adapter/queue"
	"hatband/adapter/rendering"
	"hatband/adapter/store"
	"hatband/cache"
	"hatband/fedora"
	"hatband/internal/fetch"
	"hatband/internal/observe/auditlog"
	"hatband/internal/staging"
	"hatband/internal/state"
	"hatband/internal/state/cluster"
	"hatband/internal/upstream/census"
)

// Config is what a Repository is made of.
type Config struct {
	Fedora   *fedora.Client
	DB       *state.DB
	Cluster  *cluster.Instance
	Cache    *cache.Cache
	Fetcher  *fetch.Fetcher
	Staging  *staging.Area
	Renderer *rendering.Renderer
	Log      *slog.Logger
	Audit    *auditlog.Log
	// MemberGrants lists everybody's grants that reach from a container to its members.
	MemberGrants func(context.Context) ([]access.Holding, error)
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
	// ReadOnly refuses each change, and leaves unfinished work for another run.
	ReadOnly bool
	// QueueDir holds the files of asynchronous ingests, of which QueueLimit may wait.
	QueueDir   string
	QueueLimit int
	// Command is for a repository that writes beside the server's. Its user holds
	// [state.DB.LockCommand].
	Command bool
}

// Repository is safe for concurrent use. Only one server and one command may write
// to a state store in SQLite.
type Repository struct {
	store     *store.Store
	index     *index.Index
	catalogue *catalogue.Catalogue
	closings  *closings.Ledger
	db        *state.DB
	journal   *journal.Journal
	queue     *queue.Queue
	locks     locks.Table
	cluster   *cluster.Instance
	cache     *cache.Cache
	fetcher   *fetch.Fetcher
	staging   *staging.Area
	renderer  *rendering.Renderer
	log       *slog.Logger
	auditLog  *auditlog.Log
	reserved  reservedIDs

	memberGrants func(context.Context) ([]access.Holding, error)
	searchTurn   func(ctx context.Context, long bool, search func(context.Context) error) error
	spareReads   chan struct{}

	readOnly           bool
	namespace          string
	handlePrefix       string
	relationNamespaces []string
	allowing           []string
}

// New returns a repository without calling Fedora. See [Repository.Run].
func New(ctx context.Context, cfg Config) (*Repository, error) {
	j, err := openJournal(ctx, cfg)
	if err != nil {
		return nil, err
	}
	reserved := reservedIDs{cfg.DB}
	objects := store.New(cfg.Fedora, cfg.Cache, cfg.Namespace, cfg.CacheTTL)
	objects.Mappings, objects.Reserved = cfg.Mappings, reserved.highest
	objects.Census = census.New(cfg.Fedora, cfg.DB, census.Own, cfg.Log)
	objects.Census.Searching = objects.Searching
	r := &Repository{
		store:              objects,
		index:              index.New(cfg.DB),
		db:                 cfg.DB,
		journal:            j,
		queue:              queue.New(cfg.DB, cfg.Cluster, cfg.QueueDir, cfg.QueueLimit, cmp.Or(cfg.Log, slog.Default())),
		cache:              cfg.Cache,
		fetcher:            cfg.Fetcher,
		staging:            cfg.Staging,
		renderer:           cmp.Or(cfg.Renderer, rendering.New("", rendering.DefaultMaxPixels)),
		log:                cmp.Or(cfg.Log, slog.Default()),
		auditLog:           cfg.Audit,
		readOnly:           cfg.ReadOnly,
		namespace:          cfg.Namespace,
		handlePrefix:       cfg.HandlePrefix,
		relationNamespaces: append([]string{store.StockRelations}, cfg.RelationNamespaces...),
		allowing:           cfg.RightsAllow,
		reserved:           reserved,
		memberGrants:       cfg.MemberGrants,
		searchTurn:         cfg.SearchTurn,
		spareReads:         make(chan struct{}, parallelReads),
	}
	r.catalogue = catalogue.New(cfg.DB, r.index)
	r.closings = closings.New(cfg.DB, r.log)
	objects.Undone = r.closings.Check
	objects.NamedBy = r.index.NamedBy
	r.join(cfg)
	return r, nil
}
