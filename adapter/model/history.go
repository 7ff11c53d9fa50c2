package model

import "time"

// EventType says what a commit did. The first eight are eSciDoc's spellings.
type EventType string

// The types of event in a version history.
const (
	EventCreate     EventType = "create"
	EventUpdate     EventType = "update"
	EventSubmit     EventType = "submitted"
	EventRevise     EventType = "in-revision"
	EventRelease    EventType = "released"
	EventWithdraw   EventType = "withdrawn"
	EventObjectPID  EventType = "assignObjectPid"
	EventVersionPID EventType = "assignVersionPid"
	EventContentPID EventType = "assignContentPid"
	EventMove       EventType = "moveToContext"
	EventUnpublish  EventType = "unpublished"
	EventOpen       EventType = "opened"
	EventClose      EventType = "closed"
)

// Event is one step in the history of a version.
type Event struct {
	Type    EventType
	Date    time.Time
	Agent   Link
	Comment string
}

// HistoryEntry is a version with its events, newest first.
type HistoryEntry struct {
	Version
	// Created is when the version was made; its Date moves on with each task.
	Created time.Time
	Events  []Event
}
