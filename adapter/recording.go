package adapter

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/cache"
	"hatband/internal/format/media"
)

// playableTypes has the types that browsers play by the spellings that repositories have.
var playableTypes = map[string]string{
	"video/mp4": "video/mp4", "video/x-m4v": "video/mp4", "video/webm": "video/webm", "video/ogg": "video/ogg",
	"audio/mpeg": "audio/mpeg", "audio/mp3": "audio/mpeg", "audio/mpeg3": "audio/mpeg", "audio/x-mp3": "audio/mpeg", "audio/x-mpeg": "audio/mpeg",
	"audio/mp4": "audio/mp4", "audio/x-m4a": "audio/mp4", "audio/aac": "audio/aac", "audio/ogg": "audio/ogg", "audio/opus": "audio/ogg",
	"audio/webm": "audio/webm", "audio/flac": "audio/flac", "audio/x-flac": "audio/flac",
	"audio/wav": "audio/wav", "audio/x-wav": "audio/wav", "audio/wave": "audio/wav", "audio/vnd.wave": "audio/wav",
}

// MediaType returns a component's type in lower case, without parameters.
func MediaType(k model.Component) string {
	essence, _, _ := strings.Cut(k.MIMEType, ";")
	return strings.ToLower(strings.TrimSpace(essence))
}

// PlayedAs returns the type by which browsers know a file that they play, or "".
// A file on another host is none, since no page may load it.
func PlayedAs(k model.Component) string {
	if file := k.File(); file == nil || file.Storage == model.Redirect {
		return ""
	}
	return playableTypes[MediaType(k)]
}

// A Recording is sound or video in one or more forms, of which a player takes the first that it can.
type Recording struct {
	Forms    []model.Component
	Captions []model.Component
	Video    bool
}

// RecordingOf returns the recording in one of an object's files, with its captions from among the others.
func RecordingOf(k model.Component, among []model.Component) Recording {
	captions := slices.DeleteFunc(slices.Clone(among), func(k model.Component) bool { return MediaType(k) != "text/vtt" })
	// Those of other recordings are named after them.
	captions = slices.DeleteFunc(captions, func(c model.Component) bool {
		names := func(k model.Component) bool { return PlayedAs(k) != "" && strings.HasPrefix(c.SavedAs(), stem(k)+".") }
		return !names(k) && slices.ContainsFunc(among, names)
	})
	return Recording{Forms: []model.Component{k}, Captions: captions, Video: strings.HasPrefix(PlayedAs(k), "video/")}
}

func stem(k model.Component) string { return strings.TrimSuffix(k.SavedAs(), path.Ext(k.SavedAs())) }

// Recordings returns those among some files of an object: the copies that were made for
// the web, or else the first group that can be played. Video comes before its own sound track.
func Recordings(o *model.Object, files []model.Component) (recordings []Recording) {
	playable := slices.DeleteFunc(slices.Clone(files), func(k model.Component) bool { return PlayedAs(k) == "" })
	if len(playable) == 0 {
		return nil
	}
	group := playable[max(slices.IndexFunc(playable, isAccessCopy), 0)].Category
	for _, k := range slices.DeleteFunc(playable, func(k model.Component) bool { return k.Category != group }) {
		next := RecordingOf(k, files)
		switch i := slices.IndexFunc(recordings, func(r Recording) bool { return formsOfOne(o, k) || stem(r.Forms[0]) == stem(k) }); {
		case i < 0:
			recordings = append(recordings, next)
		case next.Video == recordings[i].Video:
			recordings[i].Forms = append(recordings[i].Forms, k)
		case next.Video:
			recordings[i] = next
		}
	}
	return recordings
}

// extent is reached only with a part that the caller may read. It is zero if the file does not say.
func (r *Repository) extent(ctx context.Context, p model.Part) (media.Extent, error) {
	file, ttl := r.download(p), storedPictureTTL
	if p.Storage == model.External {
		ttl = externalPictureTTL
	}
	key := fmt.Sprint("extent ", p.Pin.Object, " ", file.ETag, " ", p.Location)
	return cache.Get(ctx, r.cache, key, ttl, func(ctx context.Context) (e media.Extent, _ int64, err error) {
		if file.Size < 0 {
			file.Size, err = file.Measure(ctx)
		}
		if err == nil && file.Size > 0 {
			e, err = fromFile(ctx, p, file, r.renderer.Extent)
		}
		if errors.Is(err, media.ErrUnknown) {
			err = nil
		}
		return e, 0, err
	})
}
