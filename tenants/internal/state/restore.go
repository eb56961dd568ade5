package state

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"reflect"

	"github.com/fxamacker/cbor/v2"
	"golang.org/x/sync/errgroup"

	"github.com/gatehouse-iam/gatehouse/internal/cowmap"
	"github.com/gatehouse-iam/gatehouse/internal/pacing"
	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

// readState reads what [State.WriteTo] wrote.
func readState(r io.Reader) (*State, error) {
	defer pacing.Loading()()
	d := decoding.NewDecoder(bufio.NewReaderSize(r, 64<<10))
	var format int
	if err := d.Decode(&format); err != nil {
		return nil, err
	}
	if format != snapshotFormat {
		return nil, fmt.Errorf("its format is %d, and this version of Gatehouse knows only %d", format, snapshotFormat)
	}
	var header stateHeader
	if err := d.Decode(&header); err != nil {
		return nil, err
	}
	s, edit := &State{Revision: header.Revision, trail: header.Trail}, new(cowmap.Edit)
	for range header.Tenants {
		t, err := readTenant(d)
		if err != nil {
			return nil, err
		}
		s.replace(edit, t.Name, t)
	}
	return s, nil
}

func readTenant(d *cbor.Decoder) (*Tenant, error) {
	var header tenantHeader
	if err := d.Decode(&header); err != nil {
		return nil, err
	}
	t := NewTenant(header.Name)
	t.Lease = header.Lease
	x, edit := newIndexer(t), new(cowmap.Edit)
	for range header.Tables {
		table, err := readTable(d, x)
		if err != nil {
			return nil, fmt.Errorf("tenant %q: %w", t.Name, err)
		}
		t.setTable(edit, table)
	}
	x.finish()
	return t, nil
}

func readTable(d *cbor.Decoder, x *indexer) (*table, error) {
	var header tableHeader
	if err := d.Decode(&header); err != nil {
		return nil, err
	}
	key, err := storedKey{Kind: header.Kind, App: header.App}.key()
	if err != nil {
		return nil, err
	}
	t := &table{place: place{key.Kind, key.App}}
	// Storing takes about as long as decoding. So one batch is stored, on another core, while the other is filled.
	var storing errgroup.Group
	var batches [2][]namedRow
	var common pool
	for i := 0; i*batchSize < header.Records; i++ {
		batch, err := t.readRows(d, x.tenant.table(model.Users, ""), &common, batches[i%2][:0], min(header.Records-i*batchSize, batchSize))
		if err := cmp.Or(storing.Wait(), err); err != nil {
			return nil, err
		}
		// Most tables are one small batch, which is not worth a goroutine.
		if batches[i%2] = batch; (i+1)*batchSize < header.Records {
			storing.Go(func() error { return t.load(x, batch) })
		} else if err := t.load(x, batch); err != nil {
			return nil, err
		}
	}
	t.tighten()
	return t, nil
}

const batchSize = 4096

type namedRow struct {
	id string
	row
}

// readRows appends so many to a batch.
func (t *table) readRows(d *cbor.Decoder, users *table, common *pool, batch []namedRow, count int) ([]namedRow, error) {
	r := Record{Object: t.kind.New()}
	for range count {
		if err := d.Decode(&r.Version); err != nil {
			return nil, err
		}
		if err := d.Decode(r.Object); err != nil {
			return nil, err
		}
		key := common.adopt(users, Key{t.kind, t.app, t.kind.ID(r.Object.Info())}, r.Object)
		held := newRow(key, r)
		if batch = append(batch, namedRow{key.ID, held}); held.object == r.Object {
			r.Object = t.kind.New()
		} else {
			reflect.ValueOf(r.Object).Elem().SetZero()
		}
	}
	return batch, nil
}

func (t *table) load(x *indexer, batch []namedRow) error {
	spare := t.kind.New()
	for _, r := range batch {
		key := Key{t.kind, t.app, r.id}
		if err := x.put(key, r.object); err != nil {
			return fmt.Errorf("%s %q: %w", t.kind.Name, r.id, err)
		}
		x.tenant.lookups.add(key, r.record(r.id, spare).Object)
		t.rows.Load(r.id, r.row)
	}
	return nil
}
