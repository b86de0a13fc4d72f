package label

import "testing"

func TestNearFindsRespellingsAndSlips(t *testing.T) {
	known := []string{"New York", "Zürich", "1990", "100000", "user17", "Москва", "15", "ab"}
	for text, want := range map[string]int{"New.York": 0, "new  york": 0, "Zurich": 1, "Zurcih": 1, "Zurichs": 1, "urich": 1, "X1990": 2, "1e+05": 3, "usr17": 4, "Масква": 5,
		"015": 6, "1991": Unknown, "user18": Unknown, "user171": Unknown, "1.5": Unknown, "-15": Unknown, "ac": Unknown, "Zurcihs": Unknown, "": Unknown} {
		if got := Near([]string{text}, known)[0]; got != want {
			t.Errorf("%q is near %d, want %d", text, got, want)
		}
	}
}

func TestWholeNumbersOfAnyLengthMayHaveAFraction(t *testing.T) {
	index := NewIndex([]string{"3000000001.0", "12345678901234567890"})
	for text, want := range map[string]int{"3000000001": 0, "12345678901234567890.00": 1, "12345678901234567891.0": Unknown, "3000000001.5": Unknown} {
		if got := index.Find(text); got != want {
			t.Errorf("%q is at %d, want %d", text, got, want)
		}
	}
}
