//go:build linux

package bench

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"hatband/adapter/derive"
	"hatband/internal/testkit/hatbandtest"
)

var megapixelsFlag = flag.Float64("megapixels", 100, "size of the image that is cut into tiles")

// A tileRequest is a tile as a viewer asks for it.
type tileRequest struct {
	path string
	size image.Point
}

// tilesOf lists all tiles of a square image, shuffled.
func tilesOf(side int) (tiles []tileRequest) {
	for level := range derive.Grid(image.Pt(side, side)).Levels() {
		step := derive.TileSize << level
		for y := 0; y < side; y += step {
			for x := 0; x < side; x += step {
				w, h := min(step, side-x), min(step, side-y)
				size := image.Pt((w-1)>>level+1, (h-1)>>level+1)
				tiles = append(tiles, tileRequest{fmt.Sprintf("/%d,%d,%d,%d/%d,/0/default.jpg", x, y, w, h, size.X), size})
			}
		}
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(tiles), func(i, j int) { tiles[i], tiles[j] = tiles[j], tiles[i] })
	return tiles
}

// checkTile allows a pixel more or less, as IIPImage rounds down.
func (r *run) checkTile(tile tileRequest, answer []byte) {
	got, err := jpeg.DecodeConfig(bytes.NewReader(answer))
	if off := image.Pt(got.Width, got.Height).Sub(tile.size); err != nil || !off.In(image.Rect(-2, -2, 3, 3)) {
		r.Fatalf("%s is %d × %d: %v: %.200q", tile.path, got.Width, got.Height, err, answer)
	}
}

func (r *run) vips(args ...string) cost { return r.finish(exec.Command("vips", args...)) }

// scan writes enlarged noise, which compresses about as a photograph does, as a JPEG and as a plain TIFF.
func (r *run) scan(dir string, side int) (asJPEG, asTIFF string) {
	const enlarged = 8
	noise := make([]byte, 3*(side/enlarged)*(side/enlarged))
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	small, asJPEG, asTIFF := filepath.Join(dir, "noise.ppm"), filepath.Join(dir, "scan.jpg"), filepath.Join(dir, "scan.tif")
	r.check(os.WriteFile(small, fmt.Appendf(nil, "P6 %d %[1]d 255\n%s", side/enlarged, noise), 0o600))
	r.vips("resize", small, asTIFF, fmt.Sprint(enlarged))
	r.vips("copy", asTIFF, asJPEG+"[Q=85]")
	return asJPEG, asTIFF
}

// deposit returns a new item with a public file, and the path of that file's image service.
func (r *run) deposit(hatband peer, name string) (id, service string) {
	file, err := os.Open(name)
	r.check(err)
	defer file.Close()
	var staged bytes.Buffer
	r.check(hatband.stream(r.Context(), http.MethodPut, "/st/staging-file", file, &staged))
	request := r.item(0)
	request.Components = []hatbandtest.Component{{Href: stagedOf(staged.Bytes()), FileName: filepath.Base(name), MIMEType: "application/octet-stream"}}
	item, _ := r.call(hatband, http.MethodPut, "/ir/item", request.String())
	return idOf(item), "/iiif/" + idOf(item) + "/files/" + componentOf(item)
}

func (r *run) tiles() {
	if _, err := exec.LookPath("vips"); err != nil {
		r.Skip(err)
	}
	dir, side := r.TempDir(), int(math.Sqrt(*megapixelsFlag*1e6))/8*8
	asJPEG, asTIFF := r.scan(dir, side)
	pyramid, tiles := filepath.Join(dir, "pyramid.tif"), tilesOf(side)
	const cacheMiB = 16
	hatband := r.serve(unfollowing, fmt.Sprintf("--cache-size=%dMiB", cacheMiB))
	r.check(r.server.resetPeak())

	var id, service string
	dropItem := func() {
		if id != "" {
			r.call(hatband, http.MethodDelete, itemPath(id), "")
		}
	}
	for _, name := range []string{asTIFF, asJPEG} {
		first := inTurns(0, r.rounds+2, func() float64 {
			// No tile of a new item is kept.
			dropItem()
			id, service = r.deposit(hatband, name)
			r.settle(r.server)
			return milliseconds(timed(func() { r.checkTile(tiles[0], r.get(hatband, service+tiles[0].path)) }))
		}, func() float64 {
			tileSize := fmt.Sprint(derive.TileSize)
			return milliseconds(r.vips("tiffsave", name, pyramid, "--pyramid", "--tile", "--tile-width", tileSize, "--tile-height", tileSize, "--compression", "jpeg", "--Q", "85").wall)
		})
		info, err := os.Stat(name)
		r.check(err)
		work := fmt.Sprintf("First tile of %g megapixels, from a %s of %s in Fedora", *megapixelsFlag, derive.FormatNamed(filepath.Ext(name)), sizeText(info.Size()))
		r.add(row{work, "ms", first[0], first[1], "`vips` alone making a pyramid TIFF from a local file", target{atMost: 1.2}})
	}

	paths := make([]string, len(tiles))
	for i, tile := range tiles {
		paths[i] = service + tile.path
		r.checkTile(tile, r.get(hatband, paths[i]))
	}
	ours := r.loader(hatband, paths, make([]string, len(paths)))
	work := fmt.Sprintf("All %d tiles of that image, after its first view, from its pyramid on disk", len(tiles))
	if _, err := os.Stat(iipProgram); err != nil {
		fmt.Println("IIPImage is not installed, so the rate of tiles has no baseline; on Debian, apt-get install iipimage-server.")
		r.add(row{work: work, unit: "/s", ours: inTurns(1, 3*r.rounds, ours)[0]})
	} else {
		// IIPImage 1.1 is quickest with tiles that it has decoded, and uses those only if both sides are named.
		few := slices.Clone(tiles[:min(len(tiles), 50)])
		for i, tile := range few {
			few[i].path = strings.Replace(tile.path, ",/", fmt.Sprint(",", tile.size.Y, "/"), 1)
		}
		rates := inTurns(1, 3*r.rounds, ours, r.iipLoader(pyramid, tiles, 10), r.iipLoader(pyramid, few, 256))
		r.add(
			row{work, "/s", rates[0], rates[1], "IIPImage with Debian's cache of 10 MB, over FastCGI with no web server", target{atLeast: 1}},
			row{work, "/s", rates[0], rates[2], "the same, asked for only 50 tiles, which fit its cache", target{atLeast: 1}},
		)
	}
	limit := func(work string) row {
		return row{work, "MiB", sample{r.server.peakMiB()}, sample{cacheMiB + 150}, fmt.Sprintf("the cache's limit of %d MiB, plus 150", cacheMiB), target{atMost: 1}}
	}
	r.add(limit("Peak memory of the server meanwhile, without `vips`"))

	rate := r.each(2*r.rounds, func(ctx context.Context, _ int) error {
		_, err := hatband.try(ctx, http.MethodGet, service+"/full/max/0/default.jpg", "")
		return err
	})
	r.add(row{work: "All of that image at the largest size, asked for at once", unit: "/s", ours: sample{rate}}, limit("Peak memory with those too"))
	dropItem()
}
