<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="dev.weir.android">
  <uses-sdk android:minSdkVersion="26"/>
  <uses-permission android:name="android.permission.INTERNET"/>
  <application>
    <provider
        android:name="dev.weir.android.internal.Startup"
        android:authorities="${applicationId}.weir-startup"
        android:exported="false"/>
  </application>
</manifest>
