package mpc

// Reflex is the former name of Fallback.
//
// Deprecated: use [Fallback].
type Reflex = Fallback

// Guard is the former name of SafetyMonitor.
//
// Deprecated: use [SafetyMonitor].
type Guard = SafetyMonitor

// Sighting is the former name of ObstacleObservation.
//
// Deprecated: use [ObstacleObservation].
type Sighting = ObstacleObservation

// MaxSightings is the former name of MaxObstacles.
//
// Deprecated: use [MaxObstacles].
const MaxSightings = MaxObstacles
