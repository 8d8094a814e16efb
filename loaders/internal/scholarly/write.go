package scholarly

import (
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// Writer collects the statements of a record, as sink.Statements does. It drops one whose object has no text.
type Writer interface {
	Say(subject graph.Term, predicate string, object graph.Term)
}

// True is the object of Retracted and XPAC.
var True = graph.Typed("true", vocab.XSDBoolean)

// Integer returns a position or a count.
func Integer(n int) graph.Term { return graph.Typed(strconv.Itoa(n), vocab.XSDInteger) }

// Node returns the IRI of a node that the source does not name, as in urn:stemma:authorship:W1-2. link is Authorship,
// Editorship or Award, and number counts from 1. Since no other record has the node, link can be among the Parts of a
// graph.RecordScope, and the node then goes with its record.
func Node(link string, work graph.Term, number int) graph.Term {
	key := work.Value()
	for _, namespace := range [...]string{vocab.OpenAlex, vocab.Meta + "br/", vocab.OpenAIRE} {
		key = strings.TrimPrefix(key, namespace)
	}
	return graph.IRI(link + ":" + key + "-" + strconv.Itoa(number))
}

// Role is a way in which people take part in a work.
type Role struct {
	// Link leads from the work to the node of each, and Direct to those that are agents.
	Link, Direct string
}

// The roles.
var (
	AsAuthor = Role{Link: Authorship, Direct: Creator}
	AsEditor = Role{Link: Editorship, Direct: Editor}
)

// Say states who has a position in a work, counted from 1, and returns the node. The name is as the work has it, and
// agent is zero for someone without an id.
func (r Role) Say(w Writer, work graph.Term, position int, name string, agent graph.Term) (node graph.Term) {
	node = Node(r.Link, work, position)
	r.SayNode(w, work, node, position, agent)
	w.Say(node, Name, graph.String(name))
	return node
}

// SayNode is Say for a source that has a node of its own, with the name.
func (r Role) SayNode(w Writer, work, node graph.Term, position int, agent graph.Term) {
	w.Say(work, r.Link, node)
	w.Say(node, Position, Integer(position))
	w.Say(node, Agent, agent)
	w.Say(work, r.Direct, agent)
}

// SayAgent states the class, the name and the PIDs of an author, an institution, a funder or a publisher.
func SayAgent(w Writer, agent graph.Term, class, name string, pids ...pid.PID) {
	w.Say(agent, vocab.RDFType, graph.IRI(class))
	w.Say(agent, Name, graph.String(name))
	for _, p := range pids {
		SayPID(w, agent, p)
	}
}

// SayPID states a PID from pid.New in the spelling of all sources, unless it is empty.
func SayPID(w Writer, subject graph.Term, p pid.PID) {
	if p.Value != "" {
		predicate, text := p.Statement()
		w.Say(subject, predicate, graph.String(text))
	}
}

// AgentWithORCID returns the agent for someone who has no other id than an ORCID, or zero if that is not well formed.
func AgentWithORCID(orcid string) graph.Term {
	isForeign := func(r rune) bool { return (r < '0' || r > '9') && r != '-' && r != 'X' }
	if len(orcid) != len("0000-0000-0000-0000") || strings.ContainsFunc(orcid, isForeign) {
		return graph.Term{}
	}
	return graph.IRI("https://orcid.org/" + orcid)
}

// SayAward states an award of a work, counted from 1, and returns the node. funder may be zero.
func SayAward(w Writer, work graph.Term, position int, funder graph.Term, number string) (node graph.Term) {
	node = Node(Award, work, position)
	w.Say(work, Award, node)
	w.Say(node, AwardFunder, funder)
	w.Say(node, AwardNumber, graph.String(number))
	w.Say(work, FundedBy, funder)
	return node
}
