package openalex

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// download is what a store knows of the parts of an entity. It is kept from load to load, because a snapshot may be
// loaded a few parts at a time, and before or after its manifest.
type download struct {
	Manifest *manifest `json:"manifest,omitempty"`
	// Arrived has, by its name without endings, what came for each part of the manifest.
	Arrived map[string]part `json:"arrived,omitempty"`
	// Waiting has the parts that came since the last manifest and are not those that it lists. The next one may.
	Waiting map[string]part `json:"waiting,omitempty"`
}

// setManifest takes a manifest. What arrived for another one does not count for it: a part of another release may
// have the same name and size.
func (d *download) setManifest(m manifest) {
	isSame := d.Manifest != nil && d.Manifest.Date == m.Date && slices.Equal(d.Manifest.Parts, m.Parts)
	if !isSame {
		d.Arrived = nil
	}
	d.Manifest = &m
	waiting := slices.Collect(maps.Values(d.Waiting))
	d.add(waiting)
	d.Waiting = nil
}

// add takes parts that have come, and reports whether the manifest lists any of them.
func (d *download) add(parts []part) (anyListed bool) {
	listed := d.listedParts()
	for _, p := range parts {
		name := withoutEndings(p.Name)
		p.Digest, p.Unneeded = 0, 0
		want, isListed := listed[name]
		isListed = isListed && want.isParquet() == p.isParquet()
		earlier, hadCome := d.Arrived[name]
		if isListed && (!hadCome || want.fits(p) || !want.fits(earlier)) {
			d.Arrived = with(d.Arrived, name, p)
		}
		anyListed = anyListed || isListed
		if (!isListed || !want.fits(p)) && isPartition(p.Name) && len(d.Waiting) < maxParts {
			d.Waiting = with(d.Waiting, name, p)
		}
	}
	return anyListed
}

func with(parts map[string]part, name string, p part) map[string]part {
	if parts == nil {
		parts = map[string]part{}
	}
	parts[name] = p
	return parts
}

func (d *download) listedParts() map[string]part {
	listed := map[string]part{}
	if d.Manifest != nil {
		for _, p := range d.Manifest.Parts {
			listed[withoutEndings(p.Name)] = p
		}
	}
	return listed
}

// fits reports whether a part that came is the listed part p. The count of records decides if the manifest has it,
// because a part that was packed anew has another size.
func (p part) fits(came part) bool {
	if p.Records >= 0 {
		return came.Records == p.Records
	}
	return !p.differsInSize(came)
}

func (p part) differsInSize(came part) bool {
	return came.Name == p.Name && p.Bytes > 0 && came.Bytes >= 0 && came.Bytes != p.Bytes
}

// isBegun reports whether the user has set out to download the entity.
func (d *download) isBegun() bool {
	return d.Manifest != nil && (d.Manifest.IsOwn && d.Manifest.Entity.isMapped() || len(d.Arrived) > 0)
}

// isParquet reports whether the download is of the Parquet edition, and whether anything tells that.
func (d *download) isParquet() (isParquet, isKnown bool) {
	for _, p := range d.Waiting {
		isKnown = true
		if !p.isParquet() {
			return false, true
		}
	}
	if isKnown || d.Manifest == nil {
		return isKnown, isKnown
	}
	return d.Manifest.isParquet(), len(d.Arrived) > 0
}

// ofOneEdition returns those of a load's manifests and parts of an entity that are to be held against each other. A
// folder may have both editions, or the manifests of both. The parts tell which is meant, and in doubt it is JSON.
func (d *download) ofOneEdition(e entity, found findings) (of findings) {
	of.Parts = slices.DeleteFunc(slices.Clone(found.Parts), func(p part) bool { return p.Entity != e })
	of.Manifests = slices.DeleteFunc(slices.Clone(found.Manifests), func(m manifest) bool { return m.Entity != e })
	isJSON := func(p part) bool { return !p.isParquet() && isPartition(p.Name) }
	isParquet, isKnown := d.isParquet()
	switch {
	case slices.ContainsFunc(of.Parts, isJSON):
		isParquet = false
		of.Parts = slices.DeleteFunc(of.Parts, part.isParquet)
	case slices.ContainsFunc(of.Parts, part.isParquet):
		isParquet = true
	case !isKnown:
		isParquet = !slices.ContainsFunc(of.Manifests, func(m manifest) bool { return !m.isParquet() })
	}
	of.Manifests = slices.DeleteFunc(of.Manifests, func(m manifest) bool { return m.isParquet() != isParquet })
	return of
}

// faults describes each listed part that has not come as it is listed.
func (d *download) faults() (faults []string) {
	for _, want := range d.Manifest.Parts {
		came, hasCome := d.Arrived[withoutEndings(want.Name)]
		switch {
		case !hasCome && want.Records == 0, hasCome && want.fits(came):
		case !hasCome:
			faults = append(faults, want.Name+" is missing")
		case want.Records >= 0:
			faults = append(faults, fmt.Sprintf("%s has %d records, not %d", want.Name, came.Records, want.Records))
		default:
			faults = append(faults, fmt.Sprintf("%s has %d bytes, not %d", want.Name, came.Bytes, want.Bytes))
		}
	}
	return faults
}

// isComplete reports whether all parts of a manifest have come.
func (d *download) isComplete() bool { return d.isBegun() && d.faults() == nil }

// oddSizes describes those of some parts that have the listed number of records, but not the listed size.
func (d *download) oddSizes(parts []part) (odd []string) {
	listed := d.listedParts()
	for _, came := range parts {
		want, isListed := listed[withoutEndings(came.Name)]
		if isListed && want.fits(came) && want.differsInSize(came) {
			odd = append(odd, fmt.Sprintf("%s has %d bytes, not %d", want.Name, came.Bytes, want.Bytes))
		}
	}
	slices.Sort(odd)
	return odd
}

// firstFew joins the first items of a list, and counts the rest.
func firstFew(items []string) string {
	const few = 5
	if len(items) <= few {
		return strings.Join(items, "; ")
	}
	return fmt.Sprintf("%s; and %d more", strings.Join(items[:few], "; "), len(items)-few)
}
