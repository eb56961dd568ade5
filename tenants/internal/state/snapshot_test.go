package state

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"
)

func TestUnreadableSnapshotIsRefusedAndChangesNothing(t *testing.T) {
	m := newMachine(t)
	before, good := m.State(), snapshotOf(t, m.State())
	requireError(t, m.Restore(bytes.NewReader(slices.Concat(encode(snapshotFormat+1), good[1:]))), "its format is 2")
	requireError(t, m.Restore(bytes.NewReader(bytes.Replace(good, encode("policy"), encode("novel"), 1))), "unknown kind")
	requireError(t, m.Restore(bytes.NewReader(bytes.Replace(good, encode("masks"), encode("novel"), 1))), "unknown field")
	for length := range good {
		requireError(t, m.Restore(bytes.NewReader(good[:length])), "EOF")
	}
	if m.State() != before {
		t.Error("the state has changed")
	}
}

func TestRestoreReplacesEverything(t *testing.T) {
	m := newMachine(t)
	if err := m.Restore(bytes.NewReader(snapshotOf(t, new(State)))); err != nil || m.State().Tenant("acme") != nil || m.State().Revision != 0 {
		t.Errorf("got %+v, %v", m.State(), err)
	}
}

func TestATableOfSeveralBatchesIsRestoredWhole(t *testing.T) {
	const users = 3*batchSize + 1
	m, restored := newMachine(t), new(Machine)
	mustRun(t, m, func(c *Command) {
		for i := range users {
			c.Put(user(fmt.Sprint("user", i), []string{"staff"}[:i%2]...))
		}
	})
	snapshot := snapshotOf(t, m.State())
	if err := restored.Restore(bytes.NewReader(snapshot)); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(snapshotOf(t, restored.State()), snapshot) {
		t.Error("the restored state is another")
	}
	for i := range users {
		if allowed := reads(restored.State(), fmt.Sprint("user", i), "home"); allowed != (i%2 == 1) {
			t.Fatalf("user%d is allowed: %t", i, allowed)
		}
	}
	requireError(t, restored.Restore(bytes.NewReader(snapshot[:len(snapshot)/2])), "EOF")
}

func TestSnapshotReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if _, err := newMachine(t).Snapshot().WriteTo(w); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
