package console

import (
	"slices"
	"strings"

	"hatband/adapter/model"
)

// playableTypes are those that browsers play, in the spellings that repositories have.
var playableTypes = []string{
	"video/mp4", "video/x-m4v", "video/webm", "video/ogg",
	"audio/mpeg", "audio/mp3", "audio/mpeg3", "audio/x-mp3", "audio/x-mpeg", "audio/mp4", "audio/x-m4a", "audio/aac", "audio/ogg", "audio/opus",
	"audio/webm", "audio/flac", "audio/x-flac", "audio/wav", "audio/x-wav", "audio/wave", "audio/vnd.wave",
}

type player struct {
	Video bool
	// Sources are forms of one recording, of which a browser takes the first that it can play.
	Sources  []file
	Captions *file
}

// Playable is false for a file on another host, which no page may load.
func (f file) Playable() bool {
	return f.Href != "" && f.File().Storage != model.Redirect && slices.Contains(playableTypes, f.mediaType())
}

func (f file) isVideo() bool { return strings.HasPrefix(f.mediaType(), "video/") }

// playerOf plays the chosen file, or else the copies that were made for the web,
// or else the first that can be played. It is nil if none can.
func playerOf(files []file, chosen *file) *player {
	sources := slices.DeleteFunc(slices.Clone(files), func(f file) bool { return !f.Playable() })
	copies := slices.DeleteFunc(slices.Clone(sources), func(f file) bool { return f.Category != accessCopy })
	switch {
	case chosen != nil && chosen.Playable():
		sources = []file{*chosen}
	case len(copies) > 0:
		sources = copies
	case len(sources) > 0:
		sources = sources[:1]
	default:
		return nil
	}
	p := &player{Video: slices.ContainsFunc(sources, file.isVideo), Captions: firstOpen(files, "text/vtt")}
	p.Sources = slices.DeleteFunc(sources, func(f file) bool { return f.isVideo() != p.Video })
	return p
}

// Preload keeps a mere look at the page from having a file of unknown size measured.
func (p player) Preload() string {
	if p.Sources[0].Size < 0 {
		return "none"
	}
	return "metadata"
}
