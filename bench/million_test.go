//go:build linux

package bench

import (
	"flag"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"
	"time"
)

var manyUsers = flag.Int("users", 1_000_000, "the users of BenchmarkAMillionUsers")

// BenchmarkAMillionUsers gives each a password and a profile. Each round restarts the node, and keeps it busy.
func BenchmarkAMillionUsers(b *testing.B) {
	w, n, r := newWorkload(*manyUsers, 100_000, requests), startNode(b), rounds{}
	began := time.Now()
	evaluations := w.evaluations(n.install(w, defaultCost.imported()))
	r.add("loading, s", time.Since(began).Seconds())
	_, peak := n.memory()
	r.add("loading, peak MB", peak)
	restart := func(figure string, signal syscall.Signal) {
		n.end(signal)
		began := time.Now()
		n.serve(b, n.address)
		r.add(figure, time.Since(began).Seconds())
	}
	restart("ready after a kill at the end of loading, s", syscall.SIGKILL)
	agree(b, "its server", w.world(b).decider(b), n.answers(evaluations), 10_000)
	w.users = nil
	debug.FreeOSMemory() // so that this process does not collect a million users while the node is timed
	for b.Loop() {
		restart("ready after a clean stop, s", syscall.SIGTERM)

		// Long enough for the collector to run, so that the peak is a true one.
		servers := []*process{n.process}
		r.add("decisions a second", (&load{servers: servers, clients: 32, step: calling(evaluations)}).run(b, 15*time.Second).rate())
		_, peak = n.memory()
		r.add("peak MB, over the start and the decisions", peak)

		probe := &load{servers: servers, clients: 1, step: calling(evaluations)}
		during := n.probeSnapshot(w, probe)
		for when, o := range map[string]outcome{"during a snapshot": during, "with no snapshot": probe.run(b, during.took)} {
			r.add(when+", a decision's p99 ms", o.millis(0.99))
			r.add(when+", the longest ms", o.millis(1))
		}
		r.add("a snapshot, with the margins, s", during.took.Seconds())
		r.add("a snapshot, MB", diskUse(n.snapshots()[0]))
		_, peak = n.memory()
		r.add("peak MB, with the writes and the snapshot too", peak)
		r.add("data folder, MB", diskUse(n.dir))
	}
	r.report(b)
}

// probeSnapshot writes until the node takes a snapshot, and runs a load from just before its start until after its end.
func (n *node) probeSnapshot(w *workload, probe *load) outcome {
	const notice = 400 * time.Millisecond // the node looks at its log four times a second
	before := n.snapshots()
	for round := range 1000 {
		policies := object{}
		for _, p := range w.policies[:1000] {
			fields := p.fields()
			fields["description"], policies[p.name] = fmt.Sprintf("%1000s %d.", before, round), fields
		}
		n.ask(call{"POST", "/v1/apply", n.admin, encode(object{"application": "files", "policies": policies})})
		stop := probe.start(n.t)
		if time.Sleep(notice); slices.Equal(n.snapshots(), before) {
			stop()
			continue
		}
		for began := time.Now(); len(n.snapshots()) > 1; time.Sleep(10 * time.Millisecond) {
			if time.Since(began) > time.Minute {
				n.t.Fatal("the snapshot has not ended")
			}
		}
		if slices.Equal(n.snapshots(), before) {
			n.t.Fatal("the snapshot has failed")
		}
		time.Sleep(notice) // the log is cut next
		return stop()
	}
	n.t.Fatal("the node takes no snapshot")
	return outcome{}
}

// snapshots returns their folders. The old one is kept until the new one is whole.
func (n *node) snapshots() []string {
	return must(filepath.Glob(filepath.Join(n.dir, "*", "snapshots", "*")))(n.t)
}
