package config

import (
	"log/slog"
	"net/netip"
	"time"

	"hatband/internal/web/auth"
)

// Config holds the value of every setting. The table below describes each.
type Config struct {
	File string

	FedoraURL      string
	FedoraUser     string
	FedoraPassword Secret
	FromUser       string
	FromPassword   Secret
	ReadOnly       bool

	Listen        string
	BaseURL       string
	DataDir       string
	DatabaseURL   Secret
	ShutdownGrace time.Duration

	TLSCert, TLSKey string
	TrustedProxies  []netip.Prefix

	InstanceTimeout time.Duration

	Auth auth.Options

	FrontAnonymous bool
	FrontNetworks  []netip.Prefix

	FetchAllow []string
	MaxXMLSize int64
	StagingTTL time.Duration
	CacheSize  int64
	CacheTTL   time.Duration

	MaxRequests    int
	MaxDownloads   int
	FedoraCalls    int
	ClientTimeout  time.Duration
	XMLMemory      int64
	MaxImagePixels int
	DerivedSize    int64
	MaxUploadSize  int64
	StagingQuota   int64

	MaxClientRequests  int
	MaxClientDownloads int
	MaxClientSearches  int
	ExemptNetworks     []netip.Prefix
	SearchTimeout      time.Duration

	PIDNamespace       string
	HandlePrefix       string
	RelationNamespaces []string
	RightsAllow        []string
	IndexOnStart       bool

	Mappings     string
	Follow       bool
	FollowPIDs   string
	CompareEvery time.Duration

	SiteName, SiteContact string
	FullText              bool
	IIIFMaxSide           int
	OldLinks              string

	OAIIdentifier, OAICollectionSet, OAIContextSet string
	OAIFormats                                     []string
	OAIPageSize                                    int

	ESciDocSchema string
	ESciDocExact  bool
	ESciDocFiles  string

	SCAPEStorage    string
	SCAPEReferences bool
	SCAPENetworks   []NetworkAccount
	IngestQueue     int

	LogLevel        slog.Level
	LogFormat       string
	AuditLog        string
	MetricsNetworks []netip.Prefix

	DemoPassword Secret
}

// fileSetting names the file, and so cannot stand in it.
const fileSetting = "config"

// settings is the table from which flags, variables, the file's schema and the
// manual's table follow. A word in back quotes stands for the value in help.
func (c *Config) settings() []setting {
	return []setting{
		{fileSetting, "", text(&c.File),
			"YAML or JSON `file` with further settings"},

		{"fedora-url", "", text(&c.FedoraURL, webAddress),
			"Fedora's base `URL`, such as http://localhost:8080/fedora"},
		{"fedora-user", "fedoraAdmin", text(&c.FedoraUser),
			"`name` of the Fedora account that Hatband works as"},
		{"fedora-password", "", secret(&c.FedoraPassword),
			"password of that account"},
		{"from-user", "fedoraAdmin", text(&c.FromUser),
			"`name` of the account in the Fedora that a migration reads"},
		{"from-password", "", secret(&c.FromPassword),
			"password of that account"},
		{"read-only", "false", boolean(&c.ReadOnly),
			"refuse every change, and send Fedora nothing but reads"},

		{"listen", "127.0.0.1:8090", text(&c.Listen, hostPort),
			"`address` and port to serve HTTP on"},
		{"base-url", "", text(&c.BaseURL, webAddress),
			"`URL` at which clients reach Hatband, if not the one in their requests"},
		{"tls-cert", "", optionalFile(&c.TLSCert),
			"PEM `file` with the certificate and its chain, to serve HTTPS in place of HTTP"},
		{"tls-key", "", optionalFile(&c.TLSKey),
			"PEM `file` with the certificate's private key"},
		{"data-dir", "hatband-data", folder(&c.DataDir),
			"`folder` for accounts, the journal, the index and staged files"},
		{"database-url", "", databaseURL(&c.DatabaseURL),
			"`URL` of a PostgreSQL database that holds all that in place of the folder, for several instances"},
		{"instance-timeout", "15s", duration(&c.InstanceTimeout),
			"`time` of silence between an instance and that database after which the others take over its work"},
		{"shutdown-grace", "30s", duration(&c.ShutdownGrace),
			"`time` that running requests get to finish at shutdown"},

		{"handle-lifetime", "1h", duration(&c.Auth.HandleLifetime),
			"`time` for which a login lasts after its last use"},
		{"login-targets", "", parsedList(&c.Auth.LoginTargets, auth.ParseSite),
			"other `site` that a login may return to with its handle, such as https://app.example.org"},
		{"trusted-proxies", "", parsedList(&c.TrustedProxies, parseNetwork),
			"`address` or CIDR range of a proxy whose X-Forwarded, request id and sign-on headers are believed"},
		{"sign-on-header", "", text(&c.Auth.SignOnHeader, headerName),
			"`header` in which a trusted proxy gives the login name"},
		{"sign-on-groups-header", "", text(&c.Auth.SignOnGroupsHeader, headerName),
			"`header` in which that proxy lists the groups of whoever has signed on"},
		{"sign-on-separators", ";,", text(&c.Auth.SignOnSeparators, matching(`^[;,|]+$`, "must be a semicolon, a comma, a bar or several of them")),
			"`characters` that each separate the groups in that header"},
		{"sign-on-creates-accounts", "false", boolean(&c.Auth.SignOnCreates),
			"give whoever signs on for the first time an account, without password or role"},
		{"network-groups", "false", boolean(&c.Auth.NetworkGroups),
			"give each request, with or without a login, the groups that list its network"},

		{"front-anonymous", "false", boolean(&c.FrontAnonymous),
			"pass requests without credentials under /fedora on to Fedora"},
		{"front-networks", "", parsedList(&c.FrontNetworks, parseNetwork),
			"`address` or CIDR range that may call API-M under /fedora; if none is given, loopback may"},

		{"max-requests", "512", count(&c.MaxRequests),
			"`number` of requests in work, beyond which the answer is 503"},
		{"max-downloads", "64", count(&c.MaxDownloads),
			"`number` of large downloads at once; large uploads get half as many"},
		{"max-client-requests", "", count(&c.MaxClientRequests),
			"`number` of open requests of one account or address, beyond which the answer is 429; if none is given, 384, or three quarters of max-requests if that is more"},
		{"max-client-downloads", "", count(&c.MaxClientDownloads),
			"`number` of its large downloads, with half as many uploads; if none is given, three quarters of max-downloads"},
		{"max-client-searches", "64", count(&c.MaxClientSearches),
			"`number` of its searches and lists at once"},
		{"exempt-networks", "", parsedList(&c.ExemptNetworks, parseNetwork),
			"`address` or CIDR range whose requests count against no client's limits"},
		{"search-timeout", "30s", duration(&c.SearchTimeout),
			"`time` for which a search may wait for the index and work in it"},
		{"fedora-calls", "32", count(&c.FedoraCalls),
			"`number` of short calls that Fedora is given at once"},
		{"client-timeout", "1m", duration(&c.ClientTimeout),
			"`time` for which a client may stall while it sends or reads"},
		{"xml-memory", "256MiB", size(&c.XMLMemory, 1<<20),
			"`size` of the memory for the XML requests in work"},
		{"max-image-pixels", "100000000", count(&c.MaxImagePixels),
			"`number` of pixels in the largest image that gets a thumbnail"},
		{"derived-size", "1GiB", size(&c.DerivedSize, 0),
			"`size` of the pictures that are kept in the data folder; 0 keeps none"},

		{"fetch-allow", "", places(&c.FetchAllow),
			"private `place` that content may be fetched from: a CIDR range, a host or a folder"},
		{"max-xml-size", "32MiB", size(&c.MaxXMLSize, 1<<10),
			"`size` of the largest XML request"},
		{"max-upload-size", "100GiB", size(&c.MaxUploadSize, 0),
			"`size` of the largest request body or fetched file; 0 sets no limit"},
		{"staging-quota", "200GiB", size(&c.StagingQuota, 0),
			"`size` of all the files that are on their way into Fedora; 0 sets no limit"},
		{"staging-ttl", "1h", duration(&c.StagingTTL),
			"`time` for which a staged file can be used"},
		{"cache-size", "16MiB", size(&c.CacheSize, 0),
			"`size` of the cache in memory; 0 turns it off"},
		{"cache-ttl", "10s", duration(&c.CacheTTL),
			"`time` within which a change made directly in Fedora shows"},

		{"pid-namespace", "escidoc", text(&c.PIDNamespace, pidNamespace),
			"Fedora `namespace` of new objects; it cannot change once SCAPE identifiers exist"},
		{"handle-prefix", "hdl:hatband/", text(&c.HandlePrefix),
			"`text` before the id in a persistent identifier that Hatband mints"},
		{"relation-namespaces", "", list(&c.RelationNamespaces, absoluteURI),
			"further `namespace` whose predicates content relations may use"},
		{"rights-allow", "", list(&c.RightsAllow),
			"further `wording` of a PREMIS restriction that lets files be given out, such as Attribution required"},
		{"index-on-start", "true", boolean(&c.IndexOnStart),
			"build the index in the background if it has never been built; until it is, deletes, moves and other decisions that rest on it answer 503"},

		{"mappings", "", optionalFile(&c.Mappings),
			"YAML or JSON `file` that says how foreign objects are read, and which are public"},
		{"follow", "true", boolean(&c.Follow),
			"ask Fedora for changes made directly in it, and index them"},
		{"follow-pids", "*", text(&c.FollowPIDs, matching(`^[\w.~%:*-]*\*[\w.~%:*-]*$`, "must be a pattern with a *, such as islandora:*")),
			"`pattern` of the PIDs whose changes are followed"},
		{"compare-every", "6h", duration(&c.CompareEvery),
			"`time` between comparisons of all of Fedora with the index, which find purges"},

		{"site-name", "Hatband", text(&c.SiteName),
			"`name` of the repository, for its pages, citations and harvesters"},
		{"site-contact", "", text(&c.SiteContact, matching(`^\S+@(\S+\.)+\S+$`, "must be an e-mail address")),
			"e-mail `address` at which harvesters reach the repository's staff"},
		{"full-text", "true", boolean(&c.FullText),
			"read the text of files in the background, and search it"},
		{"iiif-max-side", "4096", count(&c.IIIFMaxSide),
			"`number` of pixels on the longer side of the largest image that IIIF or eSciDoc's transformer gives"},
		{"old-links", "", optionalFile(&c.OldLinks),
			"CSV `file` of a site's old paths, each with the object or address that it leads to"},

		{"oai-identifier", "oai:{host}:{id}", text(&c.OAIIdentifier, identifierForm),
			"`form` of a record's identifier in OAI-PMH, in which {id_} is the id with an underscore for its colon"},
		{"oai-collection-set", "{id_}", text(&c.OAICollectionSet, setForm),
			"`form` of the setSpec of a collection"},
		{"oai-context-set", "context_{id_}", text(&c.OAIContextSet, setForm),
			"`form` of the setSpec of a context"},
		{"oai-formats", "", list(&c.OAIFormats, namedFormat, ownPrefix),
			"further `prefix` for the records in a namespace, such as marcxml=http://www.loc.gov/MARC21/slim"},
		{"oai-page-size", "100", count(&c.OAIPageSize),
			"`number` of records or sets in one answer of OAI-PMH"},

		{"escidoc-schema", "0.10", text(&c.ESciDocSchema, oneOf("0.10", "0.1")),
			"`version` of eSciDoc's item schema for requests that do not tell: 0.10, or 0.1 for that of 2007"},
		{"escidoc-exact", "false", boolean(&c.ESciDocExact),
			"answer as eSciDoc 1.4 did wherever Hatband's own answer differs"},
		{"escidoc-files", "", optionalFile(&c.ESciDocFiles),
			"`folder` whose xsd, xsl and ontologies are served to everybody at /xsd, /xsl and /ontologies"},

		{"scape-storage", "managed", text(&c.SCAPEStorage, oneOf("managed", "referenced")),
			"`strategy` for SCAPE's files: managed fetches them, referenced records where they lie"},
		{"scape-use-references", "true", boolean(&c.SCAPEReferences),
			"link to an entity's metadata when a request does not give useReferences"},
		{"scape-networks", "", parsedList(&c.SCAPENetworks, parseNetworkAccount),
			"`network` whose SCAPE requests without credentials act as an account, such as 10.0.0.0/24=loader"},
		{"ingest-queue", "1000", count(&c.IngestQueue),
			"`number` of asynchronous ingests that may wait"},

		{"log-level", "info", level(&c.LogLevel),
			"lowest `level` that is logged: debug, info, warn or error"},
		{"log-format", "text", text(&c.LogFormat, oneOf("text", "json")),
			"`format` of the log: text or json"},
		{"audit-log", "", optionalFile(&c.AuditLog),
			"`file` for the audit log, in place of the log"},
		{"metrics-networks", "", parsedList(&c.MetricsNetworks, parseNetwork),
			"`address` or CIDR range that may read /metrics without a login; if none is given, loopback may"},

		{"demo-password", "", secret(&c.DemoPassword),
			"password of the demo's accounts, in place of random ones"},
	}
}
