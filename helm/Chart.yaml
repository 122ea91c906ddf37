apiVersion: v2
name: flattop
description: Real-time least-cost dispatch for the GB Balancing Mechanism, with a proven bound
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.25.0-0"
