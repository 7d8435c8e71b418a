; Three rooms lie off a hall. With the mission's reserve of 20, the battery reaches the ward or the lab, but not both.
(define (problem morning-round)
  (:domain delivery)
  (:objects
    hall ward lab office - room
    meds samples mail - parcel)
  (:init
    (robot-at hall)
    (= (battery) 100)
    (in meds hall) (in samples hall) (in mail hall)
    (door hall ward) (= (distance hall ward) 25)
    (door ward hall) (= (distance ward hall) 25)
    (door hall lab) (= (distance hall lab) 35)
    (door lab hall) (= (distance lab hall) 35)
    (door hall office) (= (distance hall office) 5)
    (door office hall) (= (distance office hall) 5))
  (:goal (and (in meds ward) (in mail office))))
