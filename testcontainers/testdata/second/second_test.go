package second

import (
	"testing"

	"hatband/testcontainers/testdata/user"
)

func Test(t *testing.T) { user.Test(t) }
