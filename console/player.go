package console

import (
	"hatband/adapter"
	"hatband/adapter/model"
)

type player struct {
	Video bool
	// Sources are forms of one recording, of which a browser takes the first that it can play.
	Sources, Captions []file
}

func (f file) Playable() bool { return f.Href != "" && adapter.PlayedAs(f.Component) != "" }

// player plays the chosen file, or else the first recording among some files. It is nil if there is none.
func (v *visit) player(o *model.Object, files []file, chosen *file) *player {
	var open []model.Component
	for _, f := range files {
		if f.Href != "" {
			open = append(open, f.Component)
		}
	}
	recordings := adapter.Recordings(o, open)
	if chosen != nil && chosen.Playable() {
		recordings = []adapter.Recording{adapter.RecordingOf(chosen.Component, open)}
	}
	if len(recordings) == 0 {
		return nil
	}
	first := recordings[0]
	return &player{first.Video, v.files(o, first.Forms), v.files(o, first.Captions)}
}

// Preload keeps a mere look at the page from having a file of unknown size measured.
func (p player) Preload() string {
	if p.Sources[0].Size < 0 {
		return "none"
	}
	return "metadata"
}
