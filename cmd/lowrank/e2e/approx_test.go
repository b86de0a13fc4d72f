package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
)

func TestKnownPixelsHelpOnThePhotograph(t *testing.T) {
	photo, rng := dense.New(256, 256), plant.Random(1)
	whole := matrixOf(t, realdata.Path(t, "images/camera.png"))
	for e := range photo.Data {
		photo.Data[e] = whole.At(e/256*2, e%256*2) / 255
	}
	noisy := photo.Clone()
	plant.AddNoise(noisy.Data, 0.4, rng)
	inFolder(t, "noisy.png", string(plant.PNG(noisy)), "known.png", string(plant.PNG(plant.Reveal(photo, 0.05, rng))))
	lowrank(t, 0, "approx", "noisy.png", "--rank", "20", "--out", "plain")
	lowrank(t, 0, "approx", "noisy.png", "--rank", "20", "--known", "known.png", "--out", "known")
	photo.Scale(255)
	if plain, known := plant.PSNR(dense.Of(matrixOf(t, "plain/result.png")), photo, 255), plant.PSNR(dense.Of(matrixOf(t, "known/result.png")), photo, 255); known < plain {
		t.Errorf("%.2f dB with known pixels, %.2f dB without", known, plain)
	}
}

func TestASeriesKeepsItsOtherColumns(t *testing.T) {
	inFolder(t, "in.csv", "date,a,b\n2024-01,1,9.0\n2024-02,2,\n2024-03,,7\n2024-04,8,6\n2024-05,16,5\n")
	lowrank(t, 0, "approx", "in.csv", "--rank", "1", "--structure", "hankel", "--column", "a", "--out", "o")
	got := recordsOf(t, textOf(t, "o/result.csv"))
	if got[3][0] != "2024-03" || math.Abs(numberOf(t, got[3][1])-4) > 1e-6 || got[1][2] != "9.0" || got[2][2] != "" {
		t.Errorf("got %v", got)
	}
}

func TestApproxAndSenseNameWhatIsWrong(t *testing.T) {
	inFolder(t, "m.csv", "1,2\n3,4\n5,6\n", "b.csv", "1\n2\n")
	account, _ := lowrank(t, 4, "approx", "m.csv", "--rank", "1", "--nonneg", "--box", "-2,-1")
	requireMention(t, account, "INFEASIBLE", "at least 0 and at most -1")
	for line, want := range map[string]string{
		"approx m.csv":                                               `"rank" not set`,
		"approx m.csv --rank 3":                                      "--rank is 3",
		"approx m.csv --rank 1 --box 2,1":                            "the lower first",
		"approx m.csv --rank 1 --known b.csv":                        "b.csv is 2 × 1; it must be 3 × 2",
		"approx m.csv --rank 1 --window 2":                           "for a series",
		"sense --operator m.csv --values b.csv --shape 4x5 --rank 1": "the operator is 3 × 2, there are 2 values, and the shape 4x5 has 20 elements",
	} {
		_, log := lowrank(t, 2, strings.Fields(line)...)
		requireMention(t, log, want)
	}
}

func TestApproxWritesTheFactorsOfItsResult(t *testing.T) {
	inFolder(t, "m.csv", string(plant.TableText(dense.Gaussian(9, 7, plant.Random(1)))))
	lowrank(t, 0, "approx", "m.csv", "--rank", "2", "--nonneg", "--out", "o")
	left := dense.Of(matrixOf(t, "o/U.npy"))
	left.ScaleColumns(matrixOf(t, "o/s.npy").RawMatrix().Data)
	if miss := plant.RelativeError(plant.LowRank{L: left, R: dense.Of(matrixOf(t, "o/V.npy"))}, matrixOf(t, "o/result.csv")); left.Cols != 2 || miss > 1e-5 {
		t.Errorf("%d columns, whose product is off by %g", left.Cols, miss)
	}
}

func TestASeriesIsPutOnItsDatesAndForecast(t *testing.T) {
	text, rng := "date,sales\n", plant.Random(1)
	wave := func(day int) float64 { return 10 + math.Sin(0.9*float64(day)) }
	for _, day := range rng.Perm(90) {
		value := wave(day) + 0.02*rng.NormFloat64()
		if day == 40 {
			value += 5
		}
		if day%11 != 5 {
			text += fmt.Sprintf("%s,%g\n", time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), value)
		}
	}
	inFolder(t, "in.csv", text)
	account, _ := lowrank(t, 0, "approx", "in.csv", "--structure", "hankel", "--forecast", "3", "--plot=svg", "--out", "o")
	requireMention(t, account, "sorted", "lacks 8 dates", "1 spike")
	requireMention(t, textOf(t, "o/suspects.csv"), "\n2024-02-10,sales,1")
	requireMention(t, textOf(t, "o/series.svg"), "standard errors", "forecast")
	result, errors := recordsOf(t, textOf(t, "o/result.csv"))[1:], recordsOf(t, textOf(t, "o/errors.csv"))[1:]
	if len(result) != 93 || result[92][0] != "2024-04-02" {
		t.Fatalf("got %v", result)
	}
	for day := range result {
		if stated := numberOf(t, errors[day][1]); math.Abs(numberOf(t, result[day][1])-wave(day)) > 2*stated || stated > 0.04 {
			t.Errorf("%v ± %g, want %g", result[day], stated, wave(day))
		}
	}
}

func TestInterpolationIsCalledByItsName(t *testing.T) {
	inFolder(t, "in.csv", "y\n1\n4\nNA\n2\n7\n")
	account, _ := lowrank(t, 0, "approx", "in.csv", "--structure", "hankel", "--out", "o")
	requireMention(t, account, "led by plain interpolation")
}

func TestSeveralSeriesAreNotBlendedInSilence(t *testing.T) {
	inFolder(t, "named.csv", "a,b\n1,2\n2,4\n4,8\n", "bare.csv", "1,20\n2,21\n3,22\n", "hankel.csv", "1,2\n2,4\n4,8\n")
	for name, want := range map[string]bool{"named": true, "bare": true, "hankel": false} {
		if account, _ := lowrank(t, 0, "approx", name+".csv", "--rank", "1", "--structure", "hankel", "--out", name); strings.Contains(account, "blended") != want {
			t.Errorf("%s: %s", name, account)
		}
	}
	_, log := lowrank(t, 2, "approx", "named.csv", "--structure", "hankel")
	requireMention(t, log, "--column")
}
