package doctor

import (
	"hatband/internal/config"
	"hatband/internal/server"
)

// checkOldLinks reads the file as a server does at its start.
func checkOldLinks(cfg *config.Config) Finding {
	links, err := server.ReadOldLinks(cfg)
	switch {
	case err != nil:
		return Finding{Level: Failure, Text: err.Error(), Mend: "correct the file; docs/operate/old-links.md describes it."}
	case cfg.OldLinks == "":
		return ok("There is no list of old links. Those of Islandora and PubMan need none.")
	}
	return ok("%s is valid. Old addresses in it: %d.", cfg.OldLinks, links.Len())
}
