package matio

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/sys/machine"
)

var pngMagic = []byte("\x89PNG")

// Image says how a picture was made into a matrix. A grey one has an element for each
// pixel. A colour one has its red, green and blue planes side by side. Values run from 0 to
// 255 whatever the bit depth, and a fully transparent pixel is a gap.
type Image struct {
	Colour bool
	deep   bool // it has 16 bits a channel
}

func (im *Image) planes() int {
	if im.Colour {
		return 3
	}
	return 1
}

func readPNG(s *source) (*File, error) {
	data, err := s.readAll()
	if err != nil {
		return nil, err
	}
	config, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	// Deflate packs at most 1,032 bytes into one, and a pixel takes at least a bit.
	pixels := float64(config.Width) * float64(config.Height)
	if pixels > 8*1032*float64(len(data)) {
		return nil, fault(0, "the header announces %d × %d pixels, which %d bytes cannot hold", config.Width, config.Height, len(data))
	}
	if shortfall := machine.Shortfall(32 * pixels); shortfall != "" {
		return nil, fault(0, "the picture has %d × %d pixels; %s", config.Width, config.Height, shortfall)
	}
	picture, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	pixel := func(x, y int) color.NRGBA64 {
		if c, ok := picture.At(x, y).(color.NRGBA); ok { // converting would round through premultiplied alpha
			return color.NRGBA64{R: 257 * uint16(c.R), G: 257 * uint16(c.G), B: 257 * uint16(c.B), A: 257 * uint16(c.A)}
		}
		return color.NRGBA64Model.Convert(picture.At(x, y)).(color.NRGBA64)
	}
	width, height, im := config.Width, config.Height, &Image{}
	im.deep = config.ColorModel == color.Gray16Model || config.ColorModel == color.RGBA64Model || config.ColorModel == color.NRGBA64Model
	for e := 0; e < width*height && !im.Colour; e++ {
		c := pixel(e%width, e/width)
		im.Colour = c.A > 0 && (c.R != c.G || c.G != c.B)
	}
	m, err := newDense(height, im.planes()*width)
	if err != nil {
		return nil, err
	}
	for e := range width * height {
		c := pixel(e%width, e/width)
		for plane, value := range []uint16{c.R, c.G, c.B}[:im.planes()] {
			m.Put(e/width, plane*width+e%width, float64(value)/257)
			if c.A == 0 {
				m.Put(e/width, plane*width+e%width, math.NaN())
			}
		}
	}
	kind := map[bool]string{true: "colour", false: "grey"}[im.Colour]
	return &File{Dense: m.Mat(), Image: im, extension: ".png", Description: fmt.Sprintf("a %s picture of %d × %d pixels", kind, width, height)}, nil
}

// write rounds and clips the values.
func (im *Image) write(w io.Writer, m mat.Matrix) error {
	height, cols := m.Dims()
	width := cols / im.planes()
	bounds := image.Rect(0, 0, width, height)
	var picture draw.Image
	switch {
	case im.Colour && im.deep:
		picture = image.NewRGBA64(bounds)
	case im.Colour:
		picture = image.NewRGBA(bounds)
	case im.deep:
		picture = image.NewGray16(bounds)
	default:
		picture = image.NewGray(bounds)
	}
	for e := range width * height {
		var levels [3]uint16
		for plane := range levels {
			value := min(max(m.At(e/width, plane%im.planes()*width+e%width), 0), 255)
			if !im.deep {
				value = math.Round(value)
			}
			levels[plane] = uint16(math.Round(257 * value))
		}
		picture.Set(e%width, e/width, color.RGBA64{R: levels[0], G: levels[1], B: levels[2], A: math.MaxUint16})
	}
	return png.Encode(w, picture)
}
