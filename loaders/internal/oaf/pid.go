package oaf

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// containerISSN gives a product the ISSNs of its journal, which are no PIDs of the product itself.
const containerISSN = vocab.OAF + "containerIssn"

// ownScheme is that under which the API for links lists an entity's id among its PIDs.
const ownScheme = "openaireidentifier"

// identifier reads a PID in any of its shapes.
func (r *Reader) identifier(o object) pid.PID {
	if id := o.get("id"); id.isObject() {
		o = r.object(id)
	}
	scheme := r.code(o.get("scheme", "qualifier", "typecode", "idscheme", "type"))
	p := pid.New(scheme, r.text(o.get("value", "id")))
	if p.Scheme == "pmc" {
		return pid.New("pmcid", p.Value)
	}
	return p
}

// eachPID visits the PIDs of a record, an instance, an author or an embedded entity, each with the object that has it.
func (r *Reader) eachPID(o object, visit func(p pid.PID, entry object)) {
	for _, m := range o {
		var scheme string
		switch m.key {
		case "pid", "alternateidentifier", "identifier":
		case "doi", "pmid", "pmcid", "orcid", "ror":
			scheme = m.key
		default:
			continue
		}
		each(m.value, func(v value) {
			entry := r.object(v)
			p := r.identifier(entry)
			if !v.isObject() {
				p = pid.New(scheme, r.text(v))
			}
			p = r.withScheme(p, scheme)
			if p.Value != "" && p.Scheme != ownScheme {
				visit(p, entry)
			}
		})
	}
}

// withScheme gives a PID that names no scheme that of its key, or else that of its link. If there is none, it notes
// the oddity and returns no PID.
func (r *Reader) withScheme(p pid.PID, ofKey string) pid.PID {
	switch {
	case p.Scheme != "" || p.Value == "":
		return p
	case ofKey != "":
		return pid.New(ofKey, p.Value)
	}
	parsed, ok := pid.Parse(p.Value)
	if !ok {
		oddity := fmt.Sprintf("the PID %.80q is left out: it has no scheme", p.Value)
		r.record.Oddities = append(r.record.Oddities, oddity)
		return pid.PID{}
	}
	return parsed
}

func (r *Reader) identifiers(subject graph.Term, o object) {
	if !r.neededOnly {
		r.eachPID(o, func(p pid.PID, _ object) { r.sayPID(subject, p) })
	}
}

// sayPID states a PID once, although the instances of a product repeat it.
func (r *Reader) sayPID(subject graph.Term, p pid.PID) {
	const reach = 64 // keeps a record with thousands of PIDs linear
	predicate, text := p.Statement()
	recent := r.pids[max(0, len(r.pids)-reach):]
	q := graph.Quad{S: subject, P: graph.IRI(predicate), O: graph.String(text)}
	if !slices.Contains(recent, q) {
		r.pids = append(r.pids, q)
		r.say(subject, predicate, q.O)
	}
}

var issnKeyNames = strings.Fields(issnKeys)

// issns states the ISSNs of a journal.
func (r *Reader) issns(subject graph.Term, predicate string, journal value) {
	if r.neededOnly {
		return
	}
	o := r.object(journal)
	for _, key := range issnKeyNames {
		r.say(subject, predicate, graph.String(pid.New("issn", r.text(o.get(key))).Value))
	}
}

// originalORCIDs states those of a person's original ids that are ORCIDs.
func (r *Reader) originalORCIDs(person graph.Term, list value) {
	each(list, func(v value) {
		if p := pid.New("orcid", v.str()); p.Valid() && !r.neededOnly {
			r.sayPID(person, p)
		}
	})
}
