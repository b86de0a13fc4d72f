package comm

var MaxBytes = &maxBytes
