package sru

import (
	"errors"
	"strconv"

	"hatband/internal/format/cql"
	"hatband/internal/format/xmlout"
)

const (
	namespace           = "http://www.loc.gov/zing/srw/"
	diagnosticNamespace = "http://www.loc.gov/zing/srw/diagnostic/"
)

// Record is a hit, as elements in UTF-8. One without Data has vanished since
// the search: it is left out, and keeps its position.
type Record struct {
	Data []byte
	// Extra goes into extraRecordData. It may be nil.
	Extra []byte
}

// Results is [Request.Records] for hits that have only their data.
func (r *Request) Results(total int, data [][]byte) []byte {
	records := make([]Record, len(data))
	for i := range data {
		records[i].Data = data[i]
	}
	return r.Records(total, records)
}

// Records returns the searchRetrieveResponse for the requested page of total
// hits, or for the beginning of that page.
func (r *Request) Records(total int, records []Record) []byte {
	w := r.open("searchRetrieveResponse")
	w.Leaf("sru:numberOfRecords", strconv.Itoa(total))
	opened := false
	for i, record := range records {
		if record.Data == nil {
			continue
		}
		if !opened {
			w.Open("sru:records")
			opened = true
		}
		r.writeRecord(w, r.Schema.Identifier, record, r.Offset+i+1)
	}
	if opened {
		w.Close()
	}
	if last := r.Offset + len(records); last < total {
		w.Leaf("sru:nextRecordPosition", strconv.Itoa(last+1))
	}
	if r.Offset > 0 && r.Offset >= total {
		r.writeDiagnostic(w, cql.Errorf(cql.PositionOutOfRange, strconv.Itoa(r.Offset+1), "startRecord lies beyond the last of %d records", total))
	}
	if r.Incomplete {
		// Clients take any diagnostic for a failure, and pass over what they do not know here.
		w.Open("sru:extraResponseData")
		w.Leaf("index", "incomplete", "xmlns", "urn:hatband:search")
		w.Close()
	}
	w.Close()
	return w.Bytes()
}

// Failure returns the response that reports the [*cql.Diagnostic] in err. Any
// other error becomes a system error, without its message.
func (r *Request) Failure(err error) []byte {
	if r.Explain {
		w := r.open("explainResponse")
		r.writeRecord(w, explainNamespace, Record{}, 1)
		r.writeDiagnostic(w, err)
		w.Close()
		return w.Bytes()
	}
	w := r.open("scanResponse")
	if r.Scan == nil {
		w = r.open("searchRetrieveResponse")
		w.Leaf("sru:numberOfRecords", "0")
	}
	r.writeDiagnostic(w, err)
	w.Close()
	return w.Bytes()
}

// open declares no default namespace, which records would inherit.
func (r *Request) open(root string) *xmlout.Writer {
	w := new(xmlout.Writer)
	w.Declaration()
	w.Open("sru:"+root, "xmlns:sru", namespace)
	w.Leaf("sru:version", r.version)
	return w
}

func (r *Request) writeRecord(w *xmlout.Writer, schema string, record Record, position int) {
	w.Open("sru:record")
	w.Leaf("sru:recordSchema", schema)
	w.Leaf("sru:recordPacking", r.packing)
	w.Open("sru:recordData")
	if r.packing == "string" {
		w.Text(string(record.Data))
	} else {
		w.Text("") // Axis takes white space here for a record of its own.
		w.Raw(record.Data)
	}
	w.Close()
	w.Leaf("sru:recordPosition", strconv.Itoa(position))
	if record.Extra != nil {
		w.Open("sru:extraRecordData")
		w.Raw(record.Extra)
		w.Close()
	}
	w.Close()
}

func (r *Request) writeDiagnostic(w *xmlout.Writer, err error) {
	d, ok := errors.AsType[*cql.Diagnostic](err)
	if !ok {
		d = &cql.Diagnostic{Code: cql.SystemError, Message: "the search failed"}
	}
	w.Open("sru:diagnostics")
	w.Open("diag:diagnostic", "xmlns:diag", diagnosticNamespace)
	w.Leaf("diag:uri", d.Code.URI())
	if d.Details != "" {
		w.Leaf("diag:details", d.Details)
	} else if r.service.SRW {
		w.Leaf("diag:details", d.Message)
	}
	w.Leaf("diag:message", d.Message)
	w.Close()
	w.Close()
}
