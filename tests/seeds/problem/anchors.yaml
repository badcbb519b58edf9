people: [&a {id: 007, unavailable: [1.10, no, 09:30]}, *a]
meetings:
  - {id: "m", length: 1e0}
