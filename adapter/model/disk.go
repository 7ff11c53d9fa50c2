package model

// DiskFull is the error of a request that changed nothing for lack of space.
func DiskFull() error { return Errorf(ErrBusy, "the server's disk is full") }
